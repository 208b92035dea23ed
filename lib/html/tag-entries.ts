// Makes one entry of each bundled script and stylesheet, however many pages use it.
import path from 'node:path';
import { promisify } from 'node:util';
import type { Chunk, Compilation, NormalModule } from 'webpack';
import { filesOf, isHotUpdate, isScript, isStylesheet } from '../output/chunk-assets.js';
import { isCss, isCssPlaceholder } from '../plugins/css-modules.js';
import type { TagModule } from './tag-modules.js';

export interface TagEntry {
  name: string;
  module: NormalModule;
  /** The file that its output is named after. For an inline script, that is the page. */
  file: string;
  /** A stylesheet has no code, unless style-loader turns it into a script. */
  hasCode: boolean;
}

/** The files of an entry, in the order in which a page has to load them. */
export interface EntryFiles {
  scripts: string[];
  stylesheets: string[];
}

export class TagEntries {
  readonly #compilation: Compilation;
  readonly #byModule = new Map<NormalModule, TagEntry>();
  readonly #byName = new Map<string, TagEntry>();
  #runtimeName?: string;

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  get all(): TagEntry[] {
    return [...this.#byName.values()];
  }

  named(name: string): TagEntry | undefined {
    return this.#byName.get(name);
  }

  of(module: NormalModule): TagEntry | undefined {
    return this.#byModule.get(module);
  }

  /** All scripts share it, and so share their modules, which then run once. */
  get runtimeChunk(): Chunk | undefined {
    return this.#runtimeName === undefined ? undefined : this.#compilation.namedChunks.get(this.#runtimeName);
  }

  async add({ module, context, request }: TagModule, pageFile: string): Promise<void> {
    if (this.#byModule.has(module)) return;

    const compilation = this.#compilation;
    const file = module.resourceResolveData?.path || pageFile;
    const name = this.#freeName(path.relative(compilation.compiler.context, file).replace(/\W+/g, '-'));
    const hasCode = !isCss(module) && !isStylesheetOfLoader(module);
    const entry = { name, module, file, hasCode };
    this.#byModule.set(module, entry);
    this.#byName.set(name, entry);

    if (hasCode) this.#runtimeName ??= this.#freeName('pages-runtime');
    const options = { name, runtime: hasCode ? this.#runtimeName : (false as const) };
    const dependency = compilation.compiler.webpack.EntryPlugin.createDependency(request, options);
    await promisify(compilation.addEntry.bind(compilation))(context, dependency, options);
  }

  /** Without the runtime, and with the entry's own chunk last. */
  chunksOf({ name }: TagEntry): Chunk[] {
    const entrypoint = this.#compilation.entrypoints.get(name);
    if (!entrypoint) return [];

    const own = entrypoint.getEntrypointChunk();
    return [...entrypoint.chunks.filter((chunk) => chunk !== own && chunk !== this.runtimeChunk), own];
  }

  filesOf(entry: TagEntry): EntryFiles {
    const chunks = this.chunksOf(entry);
    // A rule with the type asset/resource gives a stylesheet that is no file of a chunk.
    const asset = entry.module.buildInfo?.filename as string | undefined;
    return {
      scripts: entry.hasCode ? filesOf(chunks, isChunkScript) : [],
      stylesheets: asset ? [asset] : filesOf(chunks, isStylesheet),
    };
  }

  #freeName(wanted: string): string {
    let name = wanted;
    for (let number = 1; this.#compilation.entries.has(name); number++) name = `${wanted}-${number}`;
    return name;
  }
}

/** Its file comes from an extracting loader, or from a rule with the type asset/resource. webpack's own tags cannot link it. */
export function isStylesheetOfLoader(module: NormalModule): boolean {
  return isCssPlaceholder(module) || module.type.startsWith('asset');
}

export function isChunkScript(name: string): boolean {
  return isScript(name) && !isHotUpdate(name);
}
