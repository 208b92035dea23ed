// Holds the piped contents of one run, for the compiler to read.
import path from 'node:path';
import { realPath } from '../support/paths.js';
import type { PipedFile } from './collect.js';
import { type FileLayer, timeFromContents } from './overlay.js';

export class PipedLayer implements FileLayer {
  #files = new Map<string, Buffer>();
  #folders = new Map<string, Set<string>>();

  get paths(): string[] {
    return [...this.#files.keys()];
  }

  replace(piped: readonly PipedFile[]): void {
    this.#files = new Map();
    this.#folders = new Map();
    for (const { path: file, contents } of piped) {
      // webpack follows symbolic links before it reads.
      if (contents) for (const each of [file, realPath(file)]) this.#add(each, contents);
    }
  }

  read(file: string): Buffer | undefined {
    return this.#files.get(file);
  }

  versionOf(file: string): number | undefined {
    const contents = this.read(file);
    return contents && timeFromContents(contents);
  }

  list(folder: string): string[] | undefined {
    const names = this.#folders.get(folder);
    return names && [...names];
  }

  #add(file: string, contents: Buffer): void {
    this.#files.set(file, contents);
    for (let child = file; child !== path.dirname(child); child = path.dirname(child)) {
      const names = this.#folders.get(path.dirname(child)) ?? new Set();
      this.#folders.set(path.dirname(child), names.add(path.basename(child)));
    }
  }
}
