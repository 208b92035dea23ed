import fs from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { isInside } from '../support/paths.js';

type Callback = (error?: Error | null) => void;
export type WriteFile = (file: string, data: string | Buffer, ...rest: unknown[]) => void;

/** webpack writes records through the output file system, but the next process needs them on disk. */
export function routeRecordsToDisk(compiler: Compiler, writeToMemory: WriteFile): WriteFile {
  return (file, data, ...rest) => {
    if (file !== compiler.options.recordsOutputPath) return writeToMemory(file, data, ...rest);
    const done = rest.at(-1) as Callback;
    fs.mkdir(path.dirname(file), { recursive: true }, (error) =>
      error ? done(error) : fs.writeFile(file, data, done),
    );
  };
}

/**
 * DLL manifests and the filesystem cache share the intermediate file system. What it writes below an
 * output path goes to memory, except the cache.
 */
export function routeIntermediateFiles(
  compiler: Compiler,
  outputFolders: string[],
  memory: typeof fs,
  onOutput: (file: string) => void,
): void {
  const disk = (compiler.intermediateFileSystem ?? fs) as typeof fs;
  const cache = compiler.options.cache as
    { cacheLocation?: string; storage?: { directory?: string } } | false;
  const cacheFolder = cache ? (cache.cacheLocation ?? cache.storage?.directory) : undefined;
  const isCache = (file: string): boolean => cacheFolder !== undefined && isInside(cacheFolder, file);
  const isOutput = (file: string): boolean =>
    !isCache(file) && outputFolders.some((folder) => isInside(folder, file));

  const mkdir = (folder: string, ...rest: unknown[]): void => {
    // Recursive, because the parents of a folder on disk may be ones that we keep in memory.
    (isOutput(folder) ? memory : disk).mkdir(folder, { recursive: true }, (error) =>
      (rest.at(-1) as Callback)(error),
    );
  };
  const writeFile: WriteFile = (file, ...rest) => {
    if (isOutput(file)) onOutput(file);
    ((isOutput(file) ? memory : disk).writeFile as WriteFile)(file, ...rest);
  };
  compiler.intermediateFileSystem = Object.create(disk, {
    mkdir: { value: mkdir },
    writeFile: { value: writeFile },
  }) as Compiler['intermediateFileSystem'];
}
