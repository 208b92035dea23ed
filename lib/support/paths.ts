// Helpers for paths. They take the platform's `path`, so that the Windows rules can be tested anywhere.
import { realpathSync } from 'node:fs';
import nativePath, { type PlatformPath } from 'node:path';

export function toSlashes(file: string, path: PlatformPath = nativePath): string {
  return file.split(path.sep).join('/');
}

/** Whether `file` is `folder` itself or lies below it. */
export function isInside(folder: string, file: string, path: PlatformPath = nativePath): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}

/** The deepest folder that holds all the others, or undefined when they are on different drives. */
export function commonFolder(folders: string[], path: PlatformPath = nativePath): string | undefined {
  let common = path.resolve(folders[0] ?? '.');
  while (!folders.every((folder) => isInside(common, folder, path))) {
    if (common === path.dirname(common)) return undefined;
    common = path.dirname(common);
  }
  return common;
}

export function withoutExtension(file: string, path: PlatformPath = nativePath): string {
  return file.slice(0, file.length - path.extname(file).length);
}

/** An asset name or a request without its `?query` and `#hash`. */
export function withoutQuery(name: string): string {
  return name.replace(/[?#].*$/s, '');
}

/** Where webpack writes the asset called `name`. */
export function assetPath(outputPath: string, name: string, path: PlatformPath = nativePath): string {
  const file = withoutQuery(name);
  return /^[a-z]:[\\/]/i.test(file) && path.sep === '\\' ? path.normalize(file) : path.join(outputPath, file);
}

/** memfs has one root, so it drops the drive of a Windows path, and one slash of a UNC path. */
export function fromMemoryPath(
  memoryPath: string,
  outputPath: string,
  path: PlatformPath = nativePath,
): string {
  const { root } = path.parse(path.normalize(outputPath));
  const isUnc = root.startsWith('\\\\');
  return isUnc ? path.normalize(`/${memoryPath}`) : path.join(root, memoryPath);
}

/** A path as messages show it: short when it is in the working folder. */
export function displayPath(file: string): string {
  const cwd = process.cwd();
  return isInside(cwd, file) ? toSlashes(nativePath.relative(cwd, file)) || '.' : file;
}

/** Orders text the same way in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** A path with its symbolic links followed, as far as it exists. */
export function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const parent = nativePath.dirname(file);
    return parent === file ? file : nativePath.join(realPath(parent), nativePath.basename(file));
  }
}

/** Whether a file falls under one of the paths of a `snapshot` option. */
export function matchesPath(paths: (string | RegExp)[], file: string): boolean {
  return paths.some((each) => (typeof each === 'string' ? file.startsWith(each) : each.test(file)));
}

/** The folders that hold a path, from the nearest up to the root. */
export function ancestorsOf(file: string): string[] {
  const parent = nativePath.dirname(file);
  return parent === file ? [] : [parent, ...ancestorsOf(parent)];
}

/** Whether a path is, or leads through, a folder called node_modules. */
export function hasNodeModules(file: string): boolean {
  return /(?:^|[\\/])node_modules(?:[\\/]|$)/.test(file);
}

/** Equal for two names of one file on macOS and Windows. Both ignore case, and macOS may spell "é" as "e" and an accent. */
export function foldName(file: string): string {
  return file.normalize('NFC').toLowerCase();
}
