// Compares the builds of one config, to find the changes that no hot update brings into a page.
import type { Chunk, Compilation } from 'webpack';
import { adapterFor } from '../engine/engine.js';
import { filesOf, isStylesheet } from '../output/chunk-assets.js';
import { partsOf } from '../plugins/css-modules.js';

type ChunkId = Chunk['id'];

export class ReloadCauses {
  /** It starts out set, because no hot update leads from an earlier compiler's bundles to this one's. */
  #reason?: string = 'The bundles have been built from the start.';
  readonly #editedWhileFailing = new Set<string>();
  #stylesheetsByChunk = new Map<ChunkId, string>();
  #entryNames?: string;

  /** Gives the latest reason for a reload, and forgets it. */
  takeReason(): string | undefined {
    const reason = this.#reason;
    this.#reason = undefined;
    return reason;
  }

  noteFailedBuild(compilation: Compilation): void {
    this.#checkWorkers(compilation);
    for (const file of modifiedFilesOf(compilation)) this.#editedWhileFailing.add(file);
  }

  noteGoodBuild(compilation: Compilation): void {
    this.#checkWorkers(compilation);
    this.#checkEditsOfFailedBuilds(compilation);
    this.#checkStylesheets(compilation);
    this.#checkEntries(compilation);
  }

  /** A worker that a bundle starts with `new Worker()` has no client, and so takes no hot updates. */
  #checkWorkers(compilation: Compilation): void {
    if (changesWorker(compilation)) this.#reason = 'The code of a worker changed.';
  }

  /** If b.js is saved while a.js has a typo, Rspack's update after the fix of a.js leaves b.js out. */
  #checkEditsOfFailedBuilds(compilation: Compilation): void {
    for (const file of modifiedFilesOf(compilation)) this.#editedWhileFailing.delete(file);

    const { dropsEditsOfFailedBuilds } = adapterFor(compilation.compiler.webpack);
    if (dropsEditsOfFailedBuilds && this.#editedWhileFailing.size > 0) {
      this.#reason = 'A file changed while the build was failing.';
    }
    this.#editedWhileFailing.clear();
  }

  /** The page can swap the stylesheets that it has, but only a reload adds or removes one for a chunk that has loaded. */
  #checkStylesheets(compilation: Compilation): void {
    const current = listStylesheetsByChunk(compilation);
    for (const [id, before] of this.#stylesheetsByChunk) {
      const now = current.get(id) ?? '';
      if (now !== before) this.#reason = 'A bundle has gained or lost a stylesheet.';
    }
    this.#stylesheetsByChunk = current;
  }

  /** No hot update starts an entry. An HTML entry's classic script becomes an entry when it gains an import. */
  #checkEntries({ entrypoints }: Compilation): void {
    const names = [...entrypoints.keys()].sort().join();
    const hasChanged = this.#entryNames !== undefined && this.#entryNames !== names;
    if (hasChanged) this.#reason = 'The build has gained or lost an entry.';
    this.#entryNames = names;
  }
}

/** The inputs that have changed since the build before. */
export function modifiedFilesOf(compilation: Compilation): ReadonlySet<string> {
  return compilation.compiler.modifiedFiles ?? new Set();
}

function changesWorker(compilation: Compilation): boolean {
  const { chunks, chunkGraph } = compilation;
  const workers = [...chunks].filter((chunk) => chunk.hasRuntime() && !chunk.canBeInitial());
  const chunksOfWorkers = workers.flatMap((worker) => [...worker.getAllReferencedChunks()]);
  const modules = chunksOfWorkers.flatMap((chunk) => [...chunkGraph.getChunkModulesIterable(chunk)]);

  const modifiedFiles = modifiedFilesOf(compilation);
  return modules.flatMap(partsOf).some((module) => modifiedFiles.has(module.nameForCondition() ?? ''));
}

/** For each chunk, the ids of the chunks that load together with it and have a stylesheet, as one text. */
function listStylesheetsByChunk(compilation: Compilation): Map<ChunkId, string> {
  const chunks = [...compilation.chunks];
  const idsWithStylesheet = new Set(chunks.filter(hasStylesheet).map(({ id }) => id));

  const result = new Map<ChunkId, string>();
  for (const chunk of chunks) {
    const loadedTogether = [...chunk.groupsIterable].flatMap((group) => group.chunks);
    const ids = loadedTogether.map(({ id }) => id).filter((id) => idsWithStylesheet.has(id));
    result.set(chunk.id, [...new Set(ids)].sort().join());
  }
  return result;
}

function hasStylesheet(chunk: Chunk): boolean {
  return filesOf([chunk], isStylesheet).length > 0;
}
