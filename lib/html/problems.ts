// Reports what is wrong in the pages. A mistake in a shared header gives one message, which lists the pages.
import type { Compilation } from 'webpack';
import { displayPath } from '../support/paths.js';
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

interface Group {
  problem: PageProblem;
  pages: Set<string>;
}

const MAX_NAMED_FILES = 10;

export class Problems {
  readonly #compilation: Compilation;
  readonly #groups = new Map<string, Group>();

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  add(pages: readonly { file: string }[], problem: PageProblem): void {
    const key = `${problem.level} ${problem.file} ${problem.topic ?? problem.message}`;
    const group = this.#groups.get(key) ?? { problem, pages: new Set() };
    this.#groups.set(key, group);
    for (const { file } of pages) group.pages.add(file);
  }

  /** Gives the problems so far to webpack. */
  report(): void {
    const { WebpackError } = this.#compilation.compiler.webpack;
    for (const { problem, pages } of this.#groups.values()) {
      const [firstPage] = pages;
      const headingNamesAll = pages.size === 0 || (pages.size === 1 && !problem.file);
      const list = headingNamesAll ? '' : `\nThis concerns ${listFiles([...pages])}.`;
      const error = new WebpackError(problem.message + list);
      error.file = problem.file ?? firstPage;
      if (problem.line) error.loc = { start: { line: problem.line } };
      this.#compilation[problem.level].push(error);
    }
    this.#groups.clear();
  }
}

export function listFiles(files: string[]): string {
  const names = files.slice(0, MAX_NAMED_FILES).map(displayPath).join(', ');
  const others = files.length - MAX_NAMED_FILES;
  return others > 0 ? `${names} and ${others} more` : names;
}

/** A browser would still show a page that lacks anything but a script or a stylesheet, so that is only a warning. */
export function missingFile(kind: string, url: string, line?: number): PageProblem {
  const isEssential = kind === 'script' || kind === 'stylesheet';
  return {
    level: isEssential ? 'errors' : 'warnings',
    message:
      `The ${kind} "${url}" was not found. Correct the path, or remove it. ` +
      'If another task or your server gives that file, put a webpackIgnore comment before it, as docs/html.md shows.',
    // Pages in different folders reach the same file with a different number of "../".
    topic: `missing ${pathOfUrl(url).replace(/^[./]+/, '')}`,
    line,
  };
}
