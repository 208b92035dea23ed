// The option `explainCss`: adds NAME.css.order.txt next to each stylesheet.
import type { Chunk, Compilation, Compiler } from 'webpack';
import { filesOf, isStylesheet } from '../output/chunk-assets.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';
import { isCssPlaceholder } from './css-modules.js';
import { actualOrder } from './css-order.js';
import { describeOrder, type Sheet } from './css-report.js';
import { ImportGraph } from './import-graph.js';

export function explainCss(compiler: Compiler): void {
  const { Compilation, NormalModule, sources } = compiler.webpack;
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    const { hooks } = compilation;
    const at = (stage: number, step: () => void): void =>
      hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, step);
    const orders = new Map<Chunk, string[]>();
    let graph: ImportGraph;

    // css-loader's @imports are in the module graph only in a build that runs the extracting loader.
    NormalModule.getCompilationHooks(compilation).needBuild.tap(PLUGIN_NAME, (module) =>
      isCssPlaceholder(module) ? true : undefined,
    );
    hooks.finishModules.tap(PLUGIN_NAME, () => {
      graph = new ImportGraph(compilation);
    });
    // The order is read before a minifier rewrites the text, and written once the names are final.
    at(Compilation.PROCESS_ASSETS_STAGE_ADDITIONAL, () => {
      for (const chunk of compilation.chunks) {
        const [name] = stylesheetsOf(compilation, chunk);
        if (name) orders.set(chunk, actualOrder(compilation, chunk, name));
      }
    });
    at(Compilation.PROCESS_ASSETS_STAGE_REPORT - 1, () => {
      const sheets = [...orders].flatMap(([chunk, order]) =>
        stylesheetsOf(compilation, chunk).map((name): Sheet => ({
          name: withoutQuery(name),
          order,
          entries: entriesOf(chunk),
        })),
      );
      for (const sheet of sheets) {
        const text = new sources.RawSource(describeOrder(sheet, sheets, graph, compiler.context));
        compilation.emitAsset(`${sheet.name}.order.txt`, text, { development: true });
      }
    });
  });
}

function stylesheetsOf(compilation: Compilation, chunk: Chunk): string[] {
  return filesOf(
    [chunk],
    (name) => isStylesheet(name) && !compilation.getAsset(name)?.info.hotModuleReplacement,
  );
}

/** The entries from which a chunk is loaded. */
function entriesOf(chunk: Chunk): string[] {
  const groups = new Set(chunk.groupsIterable);
  for (const group of groups) {
    if (group.isInitial()) continue;
    for (const parent of group.getParents()) groups.add(parent);
  }
  return [...groups].flatMap((group) => (group.isInitial() && group.name ? [group.name] : []));
}
