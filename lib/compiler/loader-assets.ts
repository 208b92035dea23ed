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
  readonly #touched = new Set<string>();
  #earlyNames = new Set<string>();
  #restored: string[] = [];
  #sources: string[] = [];
  needsColdBuild = false;

  constructor(compiler: Compiler) {
    const stage = compiler.webpack.Compilation.PROCESS_ASSETS_STAGE_ADDITIONAL + 1;
    compiler.hooks.finishMake.tap(
      LAST_TAP,
      ({ assets }) => void (this.#earlyNames = new Set(Object.keys(assets))),
    );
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
    const { webpack, modifiedFiles = [] } = compilation.compiler;
    const names = new Set(Object.keys(compilation.assets));
    for (const name of names) {
      const asset = (DECLARATION.test(name) || this.#earlyNames.has(name)) && compilation.getAsset(name);
      // An asset with a source file name or a content hash belongs to a module, which emits it in every build.
      if (!asset || asset.info.sourceFilename || asset.info.immutable) continue;
      this.#kept.set(name, {
        source: new webpack.sources.RawSource(asset.source.buffer()),
        info: { ...asset.info },
      });
    }
    this.#restored = [...this.#kept.keys()].filter((name) => !names.has(name));
    for (const [name, { source, info }] of this.#kept)
      if (!names.has(name)) compilation.emitAsset(name, source, { ...info });
    if (this.exist) for (const file of modifiedFiles) this.#touched.add(stemOf(file));
  }

  #review(compilation: Compilation): void {
    // ts-loader goes on depending on a file whose import is gone, so the modules count as well.
    const modules = [...compilation.modules]
      .flatMap(partsOf)
      .map((module) => `module ${module.nameForCondition()}`);
    const files = new Set(
      [...compilation.fileDependencies, ...modules].filter((file) => !file.includes('node_modules')),
    );
    const left = new Set(this.#sources.filter((file) => !files.has(file)).map(stemOf));
    const stems = new Set([...files].map(stemOf));
    // If no source has its name, the asset comes from a plugin, and plugins emit all their files in every build.
    const hasNoSource = (name: string): boolean => !DECLARATION.test(name) && !stems.has(stemOf(name));
    const wasPassedOver = (name: string): boolean =>
      !DECLARATION.test(name) && this.#touched.has(stemOf(name));
    const names = [...this.#kept.keys()];
    this.needsColdBuild =
      names.some((name) => left.has(stemOf(name))) ||
      this.#restored.some((name) => hasNoSource(name) || wasPassedOver(name));
    for (const name of names.filter(hasNoSource)) this.#kept.delete(name);
    this.#sources = [...files];
    this.#touched.clear();
  }
}
