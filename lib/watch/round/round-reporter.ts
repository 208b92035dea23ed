// Tells the log and the open pages how each round has ended.
import { logRound } from '../../report/watch-log.js';
import { PageUpdater } from '../../serve/page-updater.js';
import type { ChangedOutput, RoundResult } from '../../serve/round-result.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import type { Round } from './round.js';

export class RoundReporter {
  readonly #watch: WatchParts;
  /** False for as long as no task has got to its end. Until then, the server has no site to show. */
  #hasBuilt = false;

  constructor(watch: WatchParts) {
    this.#watch = watch;
  }

  report(round: Round): void {
    const { tasks, bundlers, warnings } = this.#watch;
    const { summary } = round;
    const isLogged = !round.isFirst && !bundlers.owner.options.quiet;
    const hasFailed = summary.runs.some((run) => run.hasFailed);
    // The line of a failed round stands above its error, so it does not wait for the pages.
    if (isLogged && hasFailed) logRound(summary, []);
    tasks.logFailures();

    const hasHadNoEffect = !hasFailed && !round.hasChangedOutput;
    const templatesWithoutEffect = hasHadNoEffect ? round.sources.editedTemplates : [];
    void PageUpdater.endRound(bundlers.pageUpdaters, this.#takeResult(round)).then((pages) => {
      if (isLogged && !hasFailed) logRound(summary, pages);
      for (const file of templatesWithoutEffect) warnings.noteTemplateWithoutEffect(file);
    });
  }

  #takeResult(round: Round): RoundResult {
    const { tasks, outputContents } = this.#watch;
    const errors = tasks.all.flatMap(({ latestRun }) => latestRun?.errors.described ?? []);
    const outputs = outputContents.takeChanged((file) => tasks.isFollowed(file), errors.length > 0);

    const hasAnyPassed = errors.length === 0 || tasks.all.some((task) => hasGotToItsEnd(task, outputs));
    if (hasAnyPassed) this.#hasBuilt = true;
    return { sources: round.sources.forPages, outputs, errors, hasBuilt: this.#hasBuilt };
  }
}

function hasGotToItsEnd(task: WatchedTask, outputs: ChangedOutput[]): boolean {
  if (!task.latestRun || task.failure) return false;
  if (!task.error) return true;

  // plumber may have handled a Sass error in the same task that has written the bundles.
  return outputs.some(({ written }) => written?.webpack);
}
