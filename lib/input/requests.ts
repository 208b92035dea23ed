// Converts between file paths and webpack's requests, in which some characters have a meaning.
import nativePath, { type PlatformPath } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Configuration } from 'webpack';
import { failure } from '../report/errors.js';
import { displayPath, withoutExtension, withoutQuery } from '../support/paths.js';

const DEFAULT_EXTENSIONS = ['.js', '.ts', '.json', '.wasm'];

/** Keeps `?` and `#` in a path from starting a query or a fragment. */
export function escapeRequest(file: string): string {
  return file.replace(/[?#]/g, '\0$&');
}

/** Refuses a path that no request can lead to. */
export function checkPath(file: string, path: PlatformPath = nativePath): string {
  const refused = (path.sep === '/' ? /[!\\]/ : /!/).exec(file)?.[0];
  if (refused) {
    throw failure(
      `The path ${displayPath(file)} contains "${refused}", which webpack reads as ` +
        `${refused === '!' ? 'the end of a loader name' : 'a folder separator'}. Rename the file or folder.`,
    );
  }
  return file;
}

/** Makes a function that tells which of `files` an entry request leads to. */
export function requestFinder(
  files: string[],
  { context = '.', resolve }: Pick<Configuration, 'context' | 'resolve'>,
  path: PlatformPath = nativePath,
): (request: string) => string | undefined {
  const extensions = (resolve?.extensions?.length ? resolve.extensions : ['...']).flatMap((each) =>
    each === '...' ? DEFAULT_EXTENSIONS : each,
  );
  const byTarget = new Map(files.map((file) => [file, file]));
  for (const file of extensions.flatMap((extension) =>
    files.filter((each) => path.extname(each) === extension),
  )) {
    const stem = withoutExtension(file, path);
    for (const target of path.basename(stem) === 'index' ? [stem, path.dirname(file)] : [stem]) {
      if (!byTarget.has(target)) byTarget.set(target, file);
    }
  }
  return (request) => {
    const resource = request.startsWith('file:')
      ? fileURLToPath(request)
      : request.slice(request.lastIndexOf('!') + 1);
    if (!resource.startsWith('.') && !path.isAbsolute(resource)) return undefined;
    const find = (target: string): string | undefined => byTarget.get(path.resolve(context, target));
    return find(resource.replaceAll('\0', '')) ?? find(withoutQuery(resource));
  };
}
