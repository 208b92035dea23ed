// Names the output of each tag after its source, so that app.js stays app.js. A second app.js becomes app1.js.
import path from 'node:path';
import type { Chunk, Compilation, NormalModule } from 'webpack';
import { isCss } from '../plugins/css-modules.js';
import { compareText, withoutQuery } from '../support/paths.js';
import { isPage } from './page.js';
import type { TagEntries } from './tag-entries.js';

type Template = NonNullable<Chunk['filenameTemplate']>;

/** Gives out each name once. */
class Names {
  readonly #taken = new Set<string>();

  /** Windows and macOS take App.js and app.js for the same file. */
  claim(wanted: string): string {
    let name = wanted;
    for (let number = 1; this.#taken.has(name.toLowerCase()); number++) name = `${wanted}${number}`;
    this.#taken.add(name.toLowerCase());
    return name;
  }
}

/** `otherFiles` are named by someone else. Gives the names of the classic scripts, which are in no chunk. */
export function nameFiles(
  compilation: Compilation,
  entries: TagEntries,
  classicScripts: NormalModule[],
  otherFiles: string[],
): Map<NormalModule, string> {
  const scriptNames = new Names();
  const styleNames = new Names();
  const hasStyles = (chunk: Chunk): boolean => compilation.chunkGraph.getChunkModules(chunk).some(isCss);
  for (const file of otherFiles) {
    (/\.(?:s?css|sass|less)$/i.test(file) ? styleNames : scriptNames).claim(stemOf(file));
  }

  const ownChunks = new Set(entries.all.flatMap((entry) => entries.chunksOf(entry)));
  if (entries.runtimeChunk) ownChunks.add(entries.runtimeChunk);
  for (const chunk of compilation.chunks) {
    if (!chunk.name || ownChunks.has(chunk) || holdsPage(compilation, chunk)) continue;
    scriptNames.claim(chunk.name);
    if (hasStyles(chunk)) styleNames.claim(chunk.name);
  }
  for (const chunk of ownChunks) useNamedTemplates(compilation, chunk);

  const classicNames = new Map<NormalModule, string>();
  const scripts = [
    ...entries.all.filter(({ hasCode }) => hasCode),
    ...classicScripts.map((module) => ({ module, file: withoutQuery(module.resource) })),
  ];
  for (const { module, file } of scripts.sort(shallowFirst)) {
    const name = scriptNames.claim(stemOf(file));
    const entry = entries.of(module);
    const chunk = entry && entries.chunksOf(entry).at(-1);
    if (!chunk) {
      classicNames.set(module, name);
      continue;
    }
    chunk.name = name;
    if (hasStyles(chunk)) styleNames.claim(name);
  }
  if (entries.runtimeChunk) entries.runtimeChunk.name = scriptNames.claim('runtime');

  for (const entry of entries.all.filter(({ hasCode }) => !hasCode).sort(shallowFirst)) {
    const chunk = entries.chunksOf(entry).at(-1);
    if (!chunk) continue;
    chunk.name = styleNames.claim(stemOf(entry.file));
    // Its empty script is dropped later. Until then, that of main.css must not get in the way of main.js.
    chunk.filenameTemplate = `${entry.name}.js`;
  }
  return classicNames;
}

/** With a fixed name such as "js/bundle.js", each file still needs a name of its own. */
export function namedTemplate(template: Template): Template {
  if (typeof template !== 'string') return template;
  if (/\[(?:name|id|contenthash|chunkhash)\b/.test(template)) return template;

  return template.replace(/[^/.?]*(?=[^/?]*(?:\?|$))/, '[name]');
}

function useNamedTemplates({ options: { output } }: Compilation, chunk: Chunk): void {
  chunk.filenameTemplate ??= namedTemplate(output.filename ?? '[name].js');
  chunk.cssFilenameTemplate ??= namedTemplate(output.cssFilename ?? '[name].css');
}

function holdsPage({ chunkGraph }: Compilation, chunk: Chunk): boolean {
  const modules = [...chunkGraph.getChunkEntryModulesIterable(chunk)];
  return modules.length > 0 && modules.every((module) => isPage(module.nameForCondition() ?? ''));
}

function stemOf(file: string): string {
  return path.parse(file).name;
}

/** So src/app.js keeps its name when src/blog/app.js is added. A page gives way to the script of the same name. */
function shallowFirst(a: { file: string }, b: { file: string }): number {
  const rank = (file: string): number => (isPage(file) ? Infinity : file.split(path.sep).length);
  return rank(a.file) - rank(b.file) || compareText(a.file, b.file);
}
