// The Bundlers of one watch: the one whose watch() was called, and all others that its tasks use.
import type { PageUpdater } from '../serve/page-updater.js';
import type { TaskList } from './tasks/task-list.js';
import type { WatchedTask } from './tasks/watched-task.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

/** How the Bundlers and their middleware reach the watch. */
interface Link {
  closed: AbortSignal;
  /** The option `mode` of watch(), which is for the owner only. */
  mode: WatchSettings['mode'];
  afterRound(callback: () => void): () => void;
  rebuild(bundler: WatchedBundler): void;
}

export class UsedBundlers {
  /** The Bundler whose watch() was called. */
  readonly owner: WatchedBundler;
  readonly #tasks: TaskList;
  readonly #watch: Link;
  /** The owner, and the other Bundlers with a middleware that the tasks have used. Their pages hear of each round. */
  readonly #served: Set<WatchedBundler>;

  constructor(owner: WatchedBundler, tasks: TaskList, watch: Link) {
    this.owner = owner;
    this.#tasks = tasks;
    this.#watch = watch;
    this.#served = new Set([owner]);
  }

  get all(): WatchedBundler[] {
    const ofTasks = this.#tasks.all.flatMap(({ latestRun }) => [...(latestRun?.bundlers ?? [])]);
    return [...this.#served, ...ofTasks];
  }

  /** The config files, with their imports. */
  get configFiles(): string[] {
    return this.all.flatMap(({ config }) => config.sources);
  }

  get pageUpdaters(): PageUpdater[] {
    return [...this.#served].flatMap(({ pages }) => pages ?? []);
  }

  get hasPages(): boolean {
    return this.pageUpdaters.length > 0;
  }

  /** Call when a task uses a Bundler. Gives the mode that the watch sets for its builds, if any. */
  join(bundler: WatchedBundler): WatchSettings['mode'] {
    const isNew = !this.#served.has(bundler);
    if (isNew && !this.#watch.closed.aborted) this.serve(bundler);

    bundler.sendRunRequestsTo(() => this.#watch.rebuild(bundler));
    return bundler === this.owner ? this.#watch.mode : undefined;
  }

  /** If the Bundler has a middleware, its requests wait for this watch from now on. */
  serve(bundler: WatchedBundler): void {
    if (!bundler.pages) return;

    this.#served.add(bundler);
    bundler.pages.begin(this.#watch);
  }

  beginRound(): void {
    for (const pages of this.pageUpdaters) pages.begin(this.#watch);
  }

  /** Call when the watch has closed. */
  leave(): void {
    for (const pages of this.pageUpdaters) pages.leave(this.#watch);
  }

  /** Call before each run, so that its builds read an edited config again. */
  forgetChangedConfigs(task: WatchedTask): void {
    for (const { config } of new Set([...this.#served, ...task.bundlers])) {
      const hasChanged = config.sources.some((file) => task.pending.has(file));
      if (hasChanged) config.forget();
    }
  }
}
