// Names a list of files in a message.
import { displayPath } from '../support/paths.js';

/** Such as "a.html, b.html and 3 more". `describeOthers` gives the words after "and". */
export function listFiles(
  files: string[],
  maxNames = 10,
  describeOthers = (count: number): string => `${count} more`,
): string {
  const names = files.slice(0, maxNames).map(displayPath).join(', ');
  const others = files.length - maxNames;
  return others > 0 ? `${names} and ${describeOthers(others)}` : names;
}
