// Removes the scripts of entries that hold only stylesheets, before HTML pages and manifests name them.
import type { Asset, Chunk, Compilation, Compiler, Module } from 'webpack';
import { filesOf, isScript } from '../output/chunk-assets.js';
import type { ChunkGroup } from '../output/entry-assets.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { CSS_MODULE_NAME, isCss, isCssPlaceholder, partsOf } from './css-modules.js';

export function dropEmptyScripts(compiler: Compiler, covers: (entry: string) => boolean): void {
  const { Compilation, HotModuleReplacementPlugin } = compiler.webpack;
  // With hot updates, the script is what reloads the stylesheet.
  if (compiler.options.plugins.some((plugin) => plugin instanceof HotModuleReplacementPlugin)) return;

  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    const at = (stage: number, step: () => void): void =>
      compilation.hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, step);
    let dropped: { name: string; source: Asset['source']; chunk: Chunk }[] = [];
    const drop = (): void => dropped.forEach(({ name }) => compilation.deleteAsset(name));
    at(Compilation.PROCESS_ASSETS_STAGE_OPTIMIZE_INLINE - 1, () => {
      dropped = unneededChunks(compilation, covers).flatMap((chunk) =>
        filesOf([chunk], isScript)
          .flatMap((name) => compilation.getAsset(name) ?? [])
          .map(({ name, source }) => ({ name, source, chunk })),
      );
      drop();
    });
    // Plugins that analyse a script write files of their own for it, as WordPress's does with NAME.asset.php.
    at(Compilation.PROCESS_ASSETS_STAGE_ANALYSE - 1, () => {
      for (const { name, source, chunk } of dropped) {
        compilation.emitAsset(name, source);
        chunk.files.add(name);
      }
    });
    at(Compilation.PROCESS_ASSETS_STAGE_ANALYSE + 1, drop);
  });
}

function unneededChunks(compilation: Compilation, covers: (entry: string) => boolean): Chunk[] {
  const empty = new Set<ChunkGroup>();
  for (const [name, entrypoint] of compilation.entrypoints) {
    const isLibrary = Boolean(
      compilation.entries.get(name)?.options.library ?? compilation.options.output.library,
    );
    if (covers(name) && holdsNoCode(compilation, entrypoint, isLibrary)) empty.add(entrypoint);
  }
  // A runtime or a split chunk stays while any other entry needs it.
  const chunks = new Set<Chunk>([...empty].flatMap((group) => group.chunks));
  return [...chunks].filter((chunk) => [...chunk.groupsIterable].every((group) => empty.has(group)));
}

function holdsNoCode({ chunkGraph }: Compilation, entrypoint: ChunkGroup, isLibrary: boolean): boolean {
  const isCodeless = (module: Module): boolean => {
    // A library's script hands out the class names of a CSS module.
    if (isCss(module)) return !isLibrary || !hasClassNames(module);
    const exportsNames = (): boolean =>
      /\bexport (?:var|const|default|\{ *\w)|module\.exports/.test(String(module.originalSource()?.source()));
    return isCssPlaceholder(module) && (!isLibrary || !exportsNames());
  };
  const modules = (list: (chunk: Chunk) => Iterable<Module>): Module[] =>
    entrypoint.chunks.flatMap((chunk) => [...list(chunk)]).flatMap(partsOf);

  // Entries that depend on this one wait for its script.
  if ([...entrypoint.childrenIterable].length > 0) return false;
  const entryModules = modules((chunk) => chunkGraph.getChunkEntryModulesIterable(chunk));
  if (entryModules.length === 0 || !entryModules.every(isCodeless)) return false;
  return modules((chunk) => chunkGraph.getChunkModulesIterable(chunk)).every(
    (module) =>
      isCodeless(module) ||
      /^(?:asset|runtime)/.test(module.type) ||
      module.identifier().startsWith('external '),
  );
}

function hasClassNames(module: Module): boolean {
  const isNamedAsModule = CSS_MODULE_NAME.test(module.nameForCondition() ?? '');
  return module.type === 'css/module' || (module.type === 'css/auto' && isNamedAsModule);
}
