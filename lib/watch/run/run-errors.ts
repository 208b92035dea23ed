// Keeps the errors of one run of a task, and logs its failure at most once.
import { hideRepeatedDetails, toFailure } from '../../report/errors.js';
import { log, loggedErrors } from '../../report/log.js';
import { type ErrorOrigin, type TaskError, textForLog } from '../../report/task-errors.js';

export class RunErrors {
  readonly #origin: () => ErrorOrigin;
  #failure?: Error;
  #source: TaskError['source'] = 'plugin';
  /** The first error of a plugin, even if plumber or a listener has handled it. */
  #pluginError?: Error;
  /** The errors of streams that name no plugin. */
  readonly #plainStreamErrors = new Set<unknown>();
  /** The failure as it was thrown, until it has been logged. */
  #unlogged?: object;

  constructor(origin: () => ErrorOrigin) {
    this.#origin = origin;
  }

  /** What has failed the task. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  /** The failure, or else an error that the gulpfile has handled. The page has to show that one too. */
  get error(): Error | undefined {
    return this.#failure ?? this.#pluginError;
  }

  get described(): TaskError | undefined {
    const { error } = this;
    if (!error) return undefined;

    return { ...this.#origin(), error, source: this.#source };
  }

  addPluginError(error: Error): void {
    this.#pluginError ??= error;
  }

  addStreamError(error: unknown): void {
    if (isPluginError(error)) {
      this.addPluginError(error);
    } else {
      this.#plainStreamErrors.add(error);
    }
  }

  setFailure(thrown: unknown): void {
    this.#source = this.#sourceOf(thrown);
    this.#failure = isPluginError(thrown) ? thrown : toFailure(thrown);
    this.#unlogged = Object(thrown) as object;
  }

  /** For a run that is given up. Its streams are destroyed next, and the user need not hear of their errors. */
  silence(): void {
    this.#unlogged = undefined;
    this.#failure ??= new Error('The run was given up.');
  }

  logFailure(): void {
    hideRepeatedDetails(this.#failure);
    const thrown = this.#unlogged;
    this.#unlogged = undefined;
    if (!thrown) return;

    // The gulp command logs the error of a part of a `series` by itself, and a listener may have printed one.
    const isLoggedByOthers = loggedErrors.delete(thrown);
    if (!isLoggedByOthers) log('error', textForLog(this.described as TaskError));
  }

  #sourceOf(thrown: unknown): TaskError['source'] {
    if (isPluginError(thrown)) return 'plugin';

    // gulp.src and gulp.dest pass on the errors of `fs`.
    const isFromFs = 'syscall' in Object(thrown);
    return this.#plainStreamErrors.has(thrown) && !isFromFs ? 'unnamed plugin' : 'task';
  }
}

function isPluginError(error: unknown): error is Error {
  return error instanceof Error && 'plugin' in error;
}
