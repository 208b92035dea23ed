import type { Compilation, Compiler } from 'webpack';
import { type Check, fingerprintFile, fingerprintFolder } from '../files/fingerprint.js';
import type { FileLayer } from '../files/input-overlay.js';
import { LAST_TAP } from '../support/constants.js';
import { isInside } from '../support/paths.js';

export interface Changes {
  modifiedFiles: Set<string>;
  removedFiles: Set<string>;
}

/** Finds out, with no watcher, which of a build's inputs have changed since it read them. */
export class ChangeFinder {
  readonly #compilers: Compiler[];
  readonly #piped: FileLayer;
  readonly #compilations: (Compilation | undefined)[] = [];
  #files = new Map<string, Check>();
  #folders = new Map<string, Check>();
  #startedAt = 0;

  constructor(compilers: Compiler[], piped: FileLayer) {
    this.#compilers = compilers;
    this.#piped = piped;
    compilers.forEach((compiler, index) => {
      compiler.hooks.done.tap(LAST_TAP, ({ compilation }) => {
        this.#compilations[index] = compilation;
        if (compilers.every((_, each) => this.#compilations[each])) this.#noteInputs();
      });
    });
  }

  /** Call just before a run. */
  takeChanges(): Changes {
    this.#startedAt = Date.now();
    const changes: Changes = { modifiedFiles: new Set(), removedFiles: new Set() };
    for (const checks of [this.#files, this.#folders]) {
      for (const [file, check] of checks) {
        const result = check();
        if (result === 'same') continue;
        changes[result === 'removed' ? 'removedFiles' : 'modifiedFiles'].add(file);
        checks.delete(file);
      }
    }
    return changes;
  }

  #isEarlierOutput(file: string, { options: { dependencies } }: Compiler): boolean {
    return this.#compilers.some(
      ({ name, outputPath }) => name && dependencies?.includes(name) && isInside(outputPath, file),
    );
  }

  #noteInputs(): void {
    const files = new Map<string, Check>();
    const folders = new Map<string, Check>();
    const noteFile = (file: string, wasThere: boolean): void => {
      if (files.has(file)) return;
      files.set(file, this.#files.get(file) ?? fingerprintFile(file, this.#piped, this.#startedAt, wasThere));
    };
    for (const compilation of this.#compilations.splice(0) as Compilation[]) {
      for (const file of compilation.fileDependencies) {
        // What another config is about to write cannot be checked beforehand.
        if (this.#isEarlierOutput(file, compilation.compiler)) files.set(file, () => 'modified');
        else noteFile(file, true);
      }
      for (const file of compilation.missingDependencies) noteFile(file, false);
      for (const folder of compilation.contextDependencies) {
        folders.set(
          folder,
          this.#folders.get(folder) ?? fingerprintFolder(folder, this.#piped, this.#startedAt),
        );
      }
    }
    this.#files = files;
    this.#folders = folders;
  }
}
