// Sends the files that webpack writes outside its assets, such as DLL manifests, to the output.
import fs from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { adapterFor } from '../engine/engine.js';
import { isInside } from '../support/paths.js';

type Callback = (error?: Error | null) => void;
type WriteFile = (file: string, ...rest: unknown[]) => void;

export function writeWithFolder(file: string, data: string | Buffer, done: Callback): void {
  fs.mkdir(path.dirname(file), { recursive: true }, (error) =>
    error ? done(error) : fs.writeFile(file, data, done),
  );
}

/**
 * DLL manifests and the filesystem cache share the intermediate file system. What it writes below an
 * output path is output, except the cache.
 */
export function routeIntermediateFiles(
  compiler: Compiler,
  outputFolders: string[],
  output: typeof fs,
  onOutput: (file: string) => void,
): void {
  const disk = (compiler.intermediateFileSystem ?? fs) as typeof fs;
  const { cache } = compiler.options;
  const cacheFolder = cache ? adapterFor(compiler.webpack).cacheFolder(cache) : undefined;
  const isCache = (file: string): boolean => cacheFolder !== undefined && isInside(cacheFolder, file);
  const isOutput = (file: string): boolean =>
    !isCache(file) && outputFolders.some((folder) => isInside(folder, file));

  const mkdir = (folder: string, ...rest: unknown[]): void => {
    // Recursive, because the parents of a folder on disk may be ones that we keep in memory.
    (isOutput(folder) ? output : disk).mkdir(folder, { recursive: true }, (error) =>
      (rest.at(-1) as Callback)(error),
    );
  };
  const writeFile: WriteFile = (file, ...rest) => {
    if (isOutput(file)) {
      onOutput(file);
      return (output.writeFile as WriteFile)(file, ...rest);
    }

    const parent = path.dirname(file);
    // webpack would have made the folders that lead to its output.
    const leadsToOutput = outputFolders.some((folder) => isInside(parent, folder));
    if (leadsToOutput) fs.mkdirSync(parent, { recursive: true });
    (disk.writeFile as WriteFile)(file, ...rest);
  };
  compiler.intermediateFileSystem = Object.create(disk, {
    mkdir: { value: mkdir },
    writeFile: { value: writeFile },
  }) as Compiler['intermediateFileSystem'];
}
