// Knows which files and folders are output, from what gulp.src has read and gulp.dest has written.
import path from 'node:path';
import type { WrittenFile } from '../../serve/round-result.js';
import { ancestorsOf, isInside } from '../../support/paths.js';

/** Two watches may write into the same folder, and neither may take the other's files for saves of the user. */
const ofAllWatches = new Set<Outputs>();

export class Outputs {
  readonly #written = new Map<string, WrittenFile>();
  /** The folders that were given to gulp.dest. */
  readonly #destFolders = new Set<string>();
  /** The folders in or below which gulp.dest has written a file. */
  readonly #foldersAboveOutput = new Set<string>();
  /** What gulp.src has read and gulp.dest has not written, with the base of its glob. */
  readonly #sources = new Map<string, string>();
  /** Those of the `#destFolders` that hold nothing but output. Worked out when it is needed. */
  #outputFolders?: Set<string>;

  constructor(closed: AbortSignal) {
    ofAllWatches.add(this);
    closed.addEventListener('abort', () => ofAllWatches.delete(this));
  }

  /** The folders of gulp.dest, unless the whole project is in them. */
  get folders(): string[] {
    return [...this.#destFolders].filter((folder) => !holdsProject(folder));
  }

  addRun(reads: ReadonlyMap<string, { base: string }>, written: WrittenFile[]): void {
    for (const [file, { base }] of reads) this.#addSource(file, base);
    for (const file of written) this.#addWritten(file);
  }

  /** What this watch's gulp.dest has last written at a path. */
  writtenAt(file: string): WrittenFile | undefined {
    return this.#written.get(file);
  }

  /** Whether the gulp.dest of any watch has written a file. */
  isWritten(file: string): boolean {
    return [...ofAllWatches].some((outputs) => outputs.#written.has(file));
  }

  /** Whether a file is below a folder of this watch's gulp.dest, which may hold sources too. */
  isInDestFolder(file: string): boolean {
    return ancestorsOf(file).some((folder) => this.#destFolders.has(folder));
  }

  /** Whether a path is, or is inside, a folder of gulp.dest that holds no sources. */
  isInOutputFolder(file: string): boolean {
    const paths = [file, ...ancestorsOf(file)];
    return [...ofAllWatches].some((outputs) => paths.some((each) => outputs.#isOutputFolder(each)));
  }

  getsOutput(folder: string): boolean {
    const isAboveOutput = [...ofAllWatches].some((outputs) => outputs.#foldersAboveOutput.has(folder));
    return isAboveOutput || this.isInOutputFolder(folder);
  }

  #addSource(file: string, base: string): void {
    if (this.#written.has(file) || this.#sources.has(file)) return;

    this.#sources.set(file, base);
    this.#outputFolders = undefined;
  }

  #addWritten(file: WrittenFile): void {
    // An earlier task in the list may have read the file as the last gulp command left it.
    const wasTakenForSource = this.#sources.delete(file.path);
    const isNewFolder = !this.#destFolders.has(file.base);
    if (wasTakenForSource || isNewFolder) this.#outputFolders = undefined;

    this.#written.set(file.path, file);
    this.#destFolders.add(file.base);
    if (this.#foldersAboveOutput.has(path.dirname(file.path))) return;

    for (const folder of ancestorsOf(file.path)) this.#foldersAboveOutput.add(folder);
  }

  #isOutputFolder(folder: string): boolean {
    this.#outputFolders ??= this.#findOutputFolders();
    return this.#outputFolders.has(folder);
  }

  /** A folder of gulp.dest may hold sources too, as a WordPress theme's does, or lie among them, as src/built does. */
  #findOutputFolders(): Set<string> {
    const sourceFolders = [...new Set([...this.#sources.keys()].map((file) => path.dirname(file)))];
    const bases = [...new Set(this.#sources.values())].filter((base) => !holdsProject(base));
    const holdsSources = (folder: string): boolean => sourceFolders.some((each) => isInside(folder, each));
    const liesAmongSources = (folder: string): boolean => bases.some((base) => isInside(base, folder));
    return new Set(this.folders.filter((folder) => !holdsSources(folder) && !liesAmongSources(folder)));
  }
}

function holdsProject(folder: string): boolean {
  return isInside(folder, process.cwd());
}
