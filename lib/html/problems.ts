// Reports what is wrong in the pages. A mistake in a shared header gives one message, which lists the pages.
import type { Compilation } from 'webpack';
import { listFiles } from '../report/file-list.js';
import { compareText } from '../support/paths.js';
import { pathOfUrl } from './urls.js';

export interface PageProblem {
  level: 'errors' | 'warnings';
  message: string;
  /** Equal for the same mistake in another page. The default is the message. */
  topic?: string;
  /** Where the mistake is, if that is not in the page but in a file that the page uses. */
  file?: string;
  line?: number;
}

/** The problem as each page has it. The key is empty if no page is known. */
type Group = Map<string, PageProblem>;

export class Problems {
  readonly #compilation: Compilation;
  readonly #groups = new Map<string, Group>();

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  add(pages: readonly { file: string }[], problem: PageProblem): void {
    const key = `${problem.level} ${problem.file} ${problem.topic ?? problem.message}`;
    const group = this.#groups.get(key) ?? new Map<string, PageProblem>();
    this.#groups.set(key, group);
    if (pages.length === 0) group.set('', problem);
    for (const { file } of pages) {
      if (!group.has(file)) group.set(file, problem);
    }
  }

  /** Gives the problems so far to webpack. */
  report(): void {
    for (const group of this.#groups.values()) this.#reportGroup(group);
    this.#groups.clear();
  }

  #reportGroup(group: Group): void {
    const pages = [...group.keys()].filter(Boolean).sort(compareText);
    const [firstPage = ''] = pages;
    const { level, message, file, line } = group.get(firstPage) as PageProblem;
    const headingNamesAll = pages.length === 0 || (pages.length === 1 && !file);
    const list = headingNamesAll ? '' : `\nThis concerns ${listFiles(pages)}.`;

    const error = new this.#compilation.compiler.webpack.WebpackError(message + list);
    error.file = file ?? firstPage;
    if (line) error.loc = { start: { line } };
    this.#compilation[level].push(error);
  }
}

/** A browser would still show a page that lacks anything but a script or a stylesheet, so that is only a warning. */
export function isEssential(kind: string): boolean {
  return kind === 'script' || kind === 'stylesheet';
}

/** What to do if the file is rightly not among the sources, by where its URL stands. */
const IF_GIVEN_BY_OTHERS = {
  page: 'put a webpackIgnore comment before it, as in <!-- webpackIgnore: true -->.',
  // The built stylesheet may be in another folder than its source.
  stylesheet: 'start its URL with a slash, and put /* webpackIgnore: true */ before the url().',
  // A web app manifest can have no comment, and a stylesheet with `integrity` must keep its bytes.
  'kept file': 'you can ignore this warning.',
};

export function missingFile(
  kind: string,
  url: string,
  place: keyof typeof IF_GIVEN_BY_OTHERS,
  line?: number,
): PageProblem {
  return {
    level: isEssential(kind) ? 'errors' : 'warnings',
    message:
      `The ${kind} "${url}" was not found. Correct the path, or remove it. ` +
      `If another task or your server gives that file, ${IF_GIVEN_BY_OTHERS[place]}`,
    // Pages in different folders reach the same file with a different number of "../".
    topic: `missing ${pathOfUrl(url).replace(/^[./]+/, '')}`,
    line,
  };
}
