// Keeps the assets that a loader emits only when it compiles their source, such as type declarations, for later builds.
// Only its name ties such an asset to a source. So when a source of that name leaves the build, a cold build has to decide.
import path from 'node:path';
import type { AssetInfo, Compilation, Compiler, sources } from 'webpack';
import { DECLARATION } from '../engine/ts-loader.js';
import { partsOf } from '../plugins/css-modules.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';

const stemOf = (file: string): string => path.basename(file).replace(/(?<=.)\..*/s, '');

export class LoaderAssets {
  readonly #kept = new Map<string, { source: sources.Source; info: AssetInfo }>();
  /** The names, without extensions, of the files that have changed since the last good build. */
  readonly #touched = new Set<string>();
  /** The assets that were there as soon as the modules were built. */
  #earlyNames = new Set<string>();
  /** The kept assets that the latest build did not emit by itself. */
  #restored: string[] = [];
  #sources: string[] = [];
  needsColdBuild = false;

  constructor(compiler: Compiler) {
    const stage = compiler.webpack.Compilation.PROCESS_ASSETS_STAGE_ADDITIONAL + 1;
    compiler.hooks.finishMake.tap(LAST_TAP, ({ assets }) => {
      this.#earlyNames = new Set(Object.keys(assets));
    });
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, () =>
        this.#keepAndRestore(compilation),
      );
    });
    compiler.hooks.done.tap(LAST_TAP, (stats) => {
      // A file with an error loses its imports for now, which does not mean that they have left the build.
      if (this.exist && !stats.hasErrors()) this.#review(stats.compilation);
    });
  }

  get exist(): boolean {
    return this.#kept.size > 0;
  }

  #keepAndRestore(compilation: Compilation): void {
    const emitted = new Set(Object.keys(compilation.assets));
    for (const name of emitted) this.#keepIfFromLoader(name, compilation);

    this.#restored = [];
    for (const [name, { source, info }] of this.#kept) {
      if (emitted.has(name)) continue;
      this.#restored.push(name);
      compilation.emitAsset(name, source, { ...info });
    }
    if (!this.exist) return;

    for (const file of compilation.compiler.modifiedFiles ?? []) this.#touched.add(stemOf(file));
  }

  #keepIfFromLoader(name: string, compilation: Compilation): void {
    const mayBeFromLoader = DECLARATION.test(name) || this.#earlyNames.has(name);
    if (!mayBeFromLoader) return;

    const asset = compilation.getAsset(name);
    // An asset with a source file name or a content hash belongs to a module, which emits it in every build.
    if (!asset || asset.info.sourceFilename || asset.info.immutable) return;

    const { RawSource } = compilation.compiler.webpack.sources;
    this.#kept.set(name, { source: new RawSource(asset.source.buffer()), info: { ...asset.info } });
  }

  #review(compilation: Compilation): void {
    const files = sourcesOf(compilation);
    const stems = new Set([...files].map(stemOf));
    const goneStems = new Set(this.#sources.filter((file) => !files.has(file)).map(stemOf));

    const hasLostSource = (name: string): boolean => goneStems.has(stemOf(name));
    // If no source has its name, the asset comes from a plugin, and plugins emit all their files in every build.
    const isFromPlugin = (name: string): boolean => !DECLARATION.test(name) && !stems.has(stemOf(name));
    const hasEditedSource = (name: string): boolean =>
      !DECLARATION.test(name) && this.#touched.has(stemOf(name));

    const keptNames = [...this.#kept.keys()];
    const mayHaveRestoredTooMuch = this.#restored.some((name) => isFromPlugin(name) || hasEditedSource(name));
    this.needsColdBuild = keptNames.some(hasLostSource) || mayHaveRestoredTooMuch;

    for (const name of keptNames.filter(isFromPlugin)) this.#kept.delete(name);
    this.#sources = [...files];
    this.#touched.clear();
  }
}

/** ts-loader goes on depending on a file whose import is gone, so the modules count as well as the files. */
function sourcesOf(compilation: Compilation): Set<string> {
  const modules = [...compilation.modules]
    .flatMap(partsOf)
    .map((module) => `module ${module.nameForCondition()}`);
  const all = [...compilation.fileDependencies, ...modules];
  return new Set(all.filter((file) => !file.includes('node_modules')));
}
