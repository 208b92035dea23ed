// sass-loader keeps the program of sass-embedded running until the compiler closes, and a Bundler keeps its compiler open
// for the next build. Node waits for a child process, so `gulp build` would never end.
import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

/** Node announces each new child process here. */
const CHANNEL = 'child_process';

export class SassProcesses {
  readonly #buildDomain: object;
  readonly #children = new Set<ChildProcess>();

  /** The domain tells the children of our builds from those of gulp-sass in another task, which Node has to wait for. */
  constructor(buildDomain: object) {
    this.#buildDomain = buildDomain;
  }

  beginBuild(): void {
    subscribe(CHANNEL, this.#onNewChild);
    for (const handle of this.#handles()) handle.ref();
  }

  endBuild(): void {
    unsubscribe(CHANNEL, this.#onNewChild);
    for (const handle of this.#handles()) handle.unref();
  }

  readonly #onNewChild = (message: unknown): void => {
    const child = (message as { process: ChildProcess & { domain?: object } }).process;
    if (child.domain !== this.#buildDomain) return;

    this.#children.add(child);
    child.once('close', () => this.#children.delete(child));
  };

  /** A process and each of its pipes keep Node running. */
  #handles(): (ChildProcess | Socket)[] {
    const sassChildren = [...this.#children].filter(isSass);
    return sassChildren.flatMap((child) => [child, ...(child.stdio.filter(Boolean) as Socket[])]);
  }
}

/** Other programs, such as a command that a plugin starts after the build, have to run to their end. */
function isSass({ spawnargs = [] }: ChildProcess): boolean {
  return spawnargs.some((arg) => arg.includes('--embedded'));
}
