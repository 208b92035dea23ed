// Adds to webpack's messages what a gulp user can do about them.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { isInside } from '../support/paths.js';

export function withHint(message: string, compilers: Compiler[]): string {
  if (missesOutput(message, compilers)) {
    return `${message}\nwebpack's output is in memory, not in output.path. If a plugin needs it on disk, set the option writeToDisk: true.`;
  }
  if (!/Multiple (?:chunks|assets) (?:emit|produce)/.test(message)) return message;
  const fixed = compilers
    .map(({ options }) => options.output.filename)
    .find((filename) => typeof filename === 'string' && message.includes(filename));
  if (typeof fixed !== 'string') return message;
  return (
    `${message}\nSeveral entries share the fixed output.filename "${fixed}". Put [name] in it to get one file ` +
    "an entry, or join the piped files into one entry with the option entryName: () => 'main'."
  );
}

/** The same for an error that ended a build. */
export function errorWithHint(error: unknown, compilers: Compiler[]): unknown {
  if (!(error instanceof Error)) return error;
  const message = withHint(error.message, compilers);
  return message === error.message
    ? error
    : Object.assign(new Error(message, { cause: error }), { stack: error.stack });
}

/** Whether the message is about a file that is missing only because the output is in memory. */
function missesOutput(message: string, compilers: Compiler[]): boolean {
  if (!message.includes('ENOENT')) return false;
  const files = [...message.matchAll(/'([^'\n]+)'/g)].map(([, file = '']) => path.resolve(file));
  const leadsTo = (folder: string, outputPath: string): boolean =>
    isInside(folder, outputPath) && !existsSync(folder);
  return compilers.some(
    ({ outputPath, outputFileSystem }) =>
      '__vol' in Object(outputFileSystem) &&
      files.some((file) => isInside(outputPath, file) || leadsTo(path.dirname(file), outputPath)),
  );
}
