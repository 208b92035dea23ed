// Decides what a change means that comes while no task is running: a save, a task's late write, or a change of output.
import { isStylesheet } from '../output/chunk-assets.js';
import { addTo } from '../support/values.js';
import type { FileChange } from './task-inputs.js';
import type { Follower } from './task-list.js';
import type { WatchParts } from './watch-parts.js';
import type { WatchedTask } from './watched-task.js';

/** If other code writes these into the output, the next round shows them. A server's uploads do not count. */
const PAGE_FILE = /\.(?:html?|m?js)$/i;

export interface TakenChanges {
  needsRound: boolean;
  /** A stylesheet that another program has written into an output folder, if there is one. */
  stylesheet?: string;
}

export function takeChangesBetweenRounds(watch: WatchParts): TakenChanges {
  const { files, tasks, outputs } = watch;
  const taken: TakenChanges = { needsRound: false };
  const lateWrites = new Map<WatchedTask, FileChange[]>();

  for (const change of files.takeChanges()) {
    const { file, kind } = change;
    const isInOutputFolder = outputs.isInOutputFolder(file);
    if (isInOutputFolder && PAGE_FILE.test(file)) outputs.note(file);
    else outputs.forget(file);
    if (isInOutputFolder && isStylesheet(file) && kind !== 'deleted') taken.stylesheet = file;

    const author = tasks.authorOf(file);
    if (author) addTo(lateWrites, author, change);
    else if (takeOutsideChange(watch, change)) taken.needsRound = true;
  }
  for (const [author, changes] of lateWrites) {
    if (takeLateWrites(watch, author, changes)) taken.needsRound = true;
  }
  return taken;
}

/** For a change by the user or by another program. Tells whether it starts a round. */
function takeOutsideChange(watch: WatchParts, change: FileChange): boolean {
  const { tasks, oldOutput, starter, hints, sameContents } = watch;
  const { file, kind } = change;
  const followers = tasks.followersOf(change);
  if (kind === 'deleted') {
    tasks.noteDeletedOutput(file);
    if (followers.some(hasItAsSource)) oldOutput.noteGoneSource(file);
  }

  // `gulp build` in another terminal deletes the output and writes it again. A round now would mix with its files.
  const isOutputLost = kind === 'deleted' || tasks.all.some((task) => task.isWaitingToRestoreOutput);
  const waitsForNextRound = isOutputLost && tasks.isOutput(file);
  const isGlobbed = followers.some(({ reasons }) => reasons.includes('globs'));
  const mayHaveSameContents = isGlobbed ? sameContents.confirm(change) : change.mayHaveSameContents;
  for (const { task, reasons } of followers) {
    task.addChange({ ...change, mayHaveSameContents, reasons, isOutput: waitsForNextRound });
  }
  if (waitsForNextRound) return false;

  hints.noteSave(file);
  if (followers.length === 0) {
    hints.noteUnfollowed(file);
    return false;
  }
  starter.resetCount(file);
  return true;
}

/** A task that calls `done()` early writes after its run has ended. Tells whether that starts a round. */
function takeLateWrites({ tasks, starter }: WatchParts, author: WatchedTask, changes: FileChange[]): boolean {
  const starts = changes.flatMap((change) => {
    const others = tasks.followersOf(change).filter(({ task }) => task !== author);
    return others.map((follower) => ({ ...follower, change: { ...change, isWrite: true }, isRepeat: true }));
  });
  return starter.start(author, starts).length > 0;
}

const hasItAsSource = ({ reasons }: Follower): boolean =>
  reasons.includes('read') || reasons.includes('used');
