// Names the output of each tag after its source, so that app.js stays app.js. A second app.js becomes app1.js.
import path from 'node:path';
import type { Chunk, Compilation, NormalModule } from 'webpack';
import { isCss } from '../plugins/css-modules.js';
import { STYLESHEET_SOURCE } from '../report/positions.js';
import { compareText, withoutQuery } from '../support/paths.js';
import { holdsOnlyPages } from './page-scripts.js';
import { isPage } from './page.js';
import type { TagEntries, TagEntry } from './tag-entries.js';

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

/** It renames the chunks of the tags, so that `[name]` is right in any template, also that of a plugin. */
export class FileNames {
  /** The names of the classic scripts, which are in no chunk. */
  readonly classicScripts = new Map<NormalModule, string>();
  readonly #compilation: Compilation;
  readonly #entries: TagEntries;
  readonly #scripts = new Names();
  readonly #stylesheets = new Names();

  /** `otherFiles` get their names elsewhere. */
  constructor(
    compilation: Compilation,
    entries: TagEntries,
    classicScripts: NormalModule[],
    otherFiles: string[],
  ) {
    this.#compilation = compilation;
    this.#entries = entries;
    this.#reserveNames(otherFiles);
    this.#setTemplates();
    this.#nameScripts(classicScripts);
    for (const entry of entries.all.filter(({ hasCode }) => !hasCode).sort(shallowFirst)) {
      this.#nameStylesheet(entry);
    }
  }

  #reserveNames(otherFiles: string[]): void {
    for (const file of otherFiles) {
      const names = STYLESHEET_SOURCE.test(file) ? this.#stylesheets : this.#scripts;
      names.claim(stemOf(file));
    }

    const entries = this.#entries;
    const toRename = new Set([
      entries.runtimeChunk,
      ...entries.all.map((entry) => entries.chunksOf(entry).at(-1)),
    ]);
    for (const chunk of this.#compilation.chunks) {
      if (!chunk.name || toRename.has(chunk) || holdsOnlyPages(this.#compilation, chunk)) continue;

      this.#scripts.claim(chunk.name);
      if (this.#styleTypesIn(chunk).size > 0) this.#stylesheets.claim(chunk.name);
    }
  }

  #setTemplates(): void {
    const { filename = '[name].js', cssFilename = '[name].css' } = this.#compilation.options.output;
    const { runtimeChunk, all } = this.#entries;
    const chunks = new Set(all.flatMap((entry) => this.#entries.chunksOf(entry)));
    if (runtimeChunk) chunks.add(runtimeChunk);

    for (const chunk of chunks) {
      chunk.filenameTemplate ??= namedTemplate(filename);
      chunk.cssFilenameTemplate ??= namedTemplate(cssFilename);

      // A script may import Sass through mini-css-extract-plugin, and plain CSS without it. Each then makes a file.
      const types = this.#styleTypesIn(chunk);
      const hasTwoStylesheets = types.has('css/mini-extract') && types.size > 1;
      if (hasTwoStylesheets && typeof chunk.cssFilenameTemplate === 'string') {
        chunk.cssFilenameTemplate = chunk.cssFilenameTemplate.replace('[name]', '[name]-plain');
      }
    }
  }

  #nameScripts(classicScripts: NormalModule[]): void {
    const entries = this.#entries;
    const scripts = [
      ...entries.all.filter(({ hasCode }) => hasCode),
      ...classicScripts.map((module) => ({ module, file: withoutQuery(module.resource) })),
    ];
    for (const { module, file } of scripts.sort(shallowFirst)) {
      const name = this.#scripts.claim(stemOf(file));
      const entry = entries.of(module);
      const chunk = entry && entries.chunksOf(entry).at(-1);
      if (!chunk) {
        this.classicScripts.set(module, name);
        continue;
      }
      chunk.name = name;
      if (this.#styleTypesIn(chunk).size > 0) this.#stylesheets.claim(name);
    }
    if (entries.runtimeChunk) entries.runtimeChunk.name = this.#scripts.claim('runtime');
  }

  #nameStylesheet(entry: TagEntry): void {
    const chunk = this.#entries.chunksOf(entry).at(-1);
    if (!chunk) return;

    chunk.name = this.#stylesheets.claim(stemOf(entry.file));
    // Its empty script is dropped later. Until then, that of main.css must not get in the way of main.js.
    chunk.filenameTemplate = `${entry.name}.js`;
  }

  #styleTypesIn(chunk: Chunk): Set<string> {
    const styles = this.#compilation.chunkGraph.getChunkModules(chunk).filter(isCss);
    return new Set(styles.map(({ type }) => type));
  }
}

/** With a fixed name such as "js/bundle.js", each file still needs a name of its own. */
export function namedTemplate(template: Template): Template {
  if (typeof template !== 'string') return template;
  if (/\[(?:name|contenthash|chunkhash)\b/.test(template)) return template;

  const upToFirstDotOfFileName = /[^/.?]*(?=[^/?]*(?:\?|$))/;
  return template.replace(upToFirstDotOfFileName, '[name]');
}

function stemOf(file: string): string {
  return path.parse(file).name;
}

/** So src/app.js keeps its name when src/blog/app.js is added. An inline script gives way to a file of its page's name. */
function shallowFirst(a: { file: string }, b: { file: string }): number {
  const depthOf = (file: string): number => file.split(path.sep).length;
  const inlineLast = Number(isPage(a.file)) - Number(isPage(b.file));
  return inlineLast || depthOf(a.file) - depthOf(b.file) || compareText(a.file, b.file);
}
