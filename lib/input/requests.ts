import nativePath, { type PlatformPath } from 'node:path';
import { displayPath, withoutExtension, withoutQuery } from '../paths.js';
import { failure } from '../report/errors.js';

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

/** Makes a test for whether one of a config's entry requests leads to a file. */
export function matchRequests(
  requests: string[],
  context: string,
  extensions: string[],
  path: PlatformPath = nativePath,
): (file: string) => boolean {
  const targets = new Set(
    requests
      .map((request) => request.slice(request.lastIndexOf('!') + 1))
      .filter((request) => request.startsWith('.') || path.isAbsolute(request))
      .flatMap((request) => [request, withoutQuery(request)])
      .map((request) => path.resolve(context, request)),
  );
  return (file) => {
    if (targets.has(file)) return true;
    if (!extensions.includes(path.extname(file))) return false;
    const stem = withoutExtension(file, path);
    return targets.has(stem) || (path.basename(stem) === 'index' && targets.has(path.dirname(file)));
  };
}
