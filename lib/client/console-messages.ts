// Tells the user in the browser's console what the page has done.

export function say(level: 'info' | 'warn', text: string): void {
  console[level](`gulp-webpack-pipe: ${text}`);
}
