// Guesses which files a task's plugins may read out of our sight, as sass-embedded does. Nothing here touches the disk.
import { isDotfile } from '../changes/editor-files.js';
import { covers, type FolderPattern, wholeFolder } from '../changes/folder-patterns.js';
import { SCRIPT_SOURCE } from '../report/positions.js';

const TEMPLATE = /\.(?:html?|pug|jade|njk|nunjucks|nunj|twig|hbs|handlebars|ejs|liquid)$/i;
const MARKDOWN = /\.(?:md|markdown)$/i;
const PHP = /\.php$/i;
const PLAIN_CSS = /\.css$/i;
const STYLESHEET_LANGUAGES = [/\.s[ac]ss$/i, /\.less$/i, /\.styl(?:us)?$/i, /\.(?:css|pcss|postcss|sss)$/i];
/** The kinds of file that tasks make. A Sass file that a task has written, as for an icon font, is still a partial. */
const OUTPUT_KINDS = [PLAIN_CSS, /\.html?$/i, SCRIPT_SOURCE];

/** Whether a back end may make a page from this file. */
export const mayBeRendered = (file: string): boolean => TEMPLATE.test(file) || PHP.test(file);

export class Partials {
  readonly #kinds = new Set<RegExp>();
  readonly #folders = new Map<string, FolderPattern>();

  get folders(): FolderPattern[] {
    return [...this.#folders.values()];
  }

  /** They cover the files that may be partials, and no others. */
  get narrowFolders(): FolderPattern[] {
    const kinds = [...this.#kinds];
    const accepts = (file: string): boolean => kinds.some((kind) => kind.test(file));
    return this.folders.map((folder) => ({ ...folder, key: `${folder.key}\0${kinds.join()}`, accepts }));
  }

  /** For a file from gulp.src, whose partials may be anywhere in `folders`. */
  addSource(file: string, folders: string[]): void {
    const kinds = partialKindsOf(file);
    if (kinds.length === 0) return;
    for (const kind of kinds) this.#kinds.add(kind);
    for (const folder of folders) this.#folders.set(folder, wholeFolder(folder));
  }

  addTailwind(): void {
    for (const kind of [TEMPLATE, PHP, SCRIPT_SOURCE]) this.#kinds.add(kind);
  }

  mayInclude(file: string, isWrittenByTask: boolean): boolean {
    if (isWrittenByTask && OUTPUT_KINDS.some((kind) => kind.test(file))) return false;
    if (isDotfile(file) || ![...this.#kinds].some((kind) => kind.test(file))) return false;
    return this.folders.some((folder) => covers(folder, file));
  }
}

function partialKindsOf(source: string): RegExp[] {
  if (TEMPLATE.test(source) || MARKDOWN.test(source)) return [TEMPLATE];
  const language = STYLESHEET_LANGUAGES.find((each) => each.test(source));
  return language ? [language, PLAIN_CSS] : [];
}
