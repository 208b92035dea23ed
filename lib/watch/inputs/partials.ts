// Guesses which files a task's plugins may read out of our sight, as sass-embedded does. Nothing here touches the disk.
import { isDotfile } from '../../changes/editor-files.js';
import { covers, type FolderPattern, wholeFolder } from '../../changes/folder-patterns.js';
import { SCRIPT_SOURCE } from '../../report/positions.js';

const TEMPLATE = /\.(?:html?|pug|jade|njk|nunjucks|nunj|twig|hbs|handlebars|ejs|liquid)$/i;
const MARKDOWN = /\.(?:md|markdown)$/i;
const PHP = /\.php$/i;
const PLAIN_CSS = /\.css$/i;
const STYLESHEET_LANGUAGES = [/\.s[ac]ss$/i, /\.less$/i, /\.styl(?:us)?$/i, /\.(?:css|pcss|postcss|sss)$/i];
/** The kinds of file that tasks make. A Sass file that a task has written, as for an icon font, is still a partial. */
const OUTPUT_KINDS = [PLAIN_CSS, /\.html?$/i, SCRIPT_SOURCE];

/** Whether a back end may make a page from this file. */
export function mayBeRendered(file: string): boolean {
  return isOneOf([TEMPLATE, PHP], file);
}

export class Partials {
  /** The extensions that a partial of this task may have. */
  readonly #kinds = new Set<RegExp>();
  readonly #places = new Map<string, FolderPattern>();

  /** They cover all files of the folders in which a partial may lie. */
  get places(): FolderPattern[] {
    return [...this.#places.values()];
  }

  /** They cover the files that may be partials, and no others. */
  get patterns(): FolderPattern[] {
    const kinds = [...this.#kinds];
    const accepts = (file: string): boolean => isOneOf(kinds, file);
    return this.places.map((place) => ({ ...place, key: `${place.key}\0${kinds.join()}`, accepts }));
  }

  /** For a file from gulp.src, whose partials may be anywhere in `folders`. */
  addSource(file: string, folders: string[]): void {
    const kinds = partialKindsOf(file);
    if (kinds.length === 0) return;

    for (const kind of kinds) this.#kinds.add(kind);
    for (const folder of folders) this.#places.set(folder, wholeFolder(folder));
  }

  /** Tailwind looks for class names in these files. */
  addTailwind(): void {
    for (const kind of [TEMPLATE, PHP, SCRIPT_SOURCE]) this.#kinds.add(kind);
  }

  mayInclude(file: string, isWrittenByTask: boolean): boolean {
    const isOutput = isWrittenByTask && isOneOf(OUTPUT_KINDS, file);
    if (isOutput || isDotfile(file)) return false;
    if (!isOneOf([...this.#kinds], file)) return false;

    return this.places.some((place) => covers(place, file));
  }
}

function partialKindsOf(source: string): RegExp[] {
  if (isOneOf([TEMPLATE, MARKDOWN], source)) return [TEMPLATE];

  const language = STYLESHEET_LANGUAGES.find((each) => each.test(source));
  return language ? [language, PLAIN_CSS] : [];
}

function isOneOf(kinds: RegExp[], file: string): boolean {
  return kinds.some((kind) => kind.test(file));
}
