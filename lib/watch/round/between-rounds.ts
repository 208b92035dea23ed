// Decides what a change means that comes while no task is running: a save, a task's late write, or a change of output.
import { isStylesheet } from '../../output/chunk-assets.js';
import { addTo } from '../../support/values.js';
import type { FileChange } from '../inputs/file-change.js';
import type { Start } from '../tasks/starter.js';
import type { Follower } from '../tasks/task-list.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';

/** If another program writes these into the output, the next round shows them. A server's uploads do not count. */
const PAGE_OR_SCRIPT = /\.(?:html?|m?js)$/i;

export interface TakenChanges {
  needsRound: boolean;
  /** A stylesheet that another program has written into an output folder, if there is one. */
  stylesheet?: string;
}

export function takeChangesBetweenRounds(watch: WatchParts): TakenChanges {
  const taken: TakenChanges = { needsRound: false };
  const lateWrites = new Map<WatchedTask, FileChange[]>();

  for (const change of watch.files.takeChanges()) {
    noteForNextRound(watch, change);
    if (isStylesheetToSwap(watch, change)) taken.stylesheet = change.file;

    const author = watch.tasks.authorOf(change.file);
    if (author) {
      addTo(lateWrites, author, change);
      continue;
    }
    const startsRound = takeOutsideChange(watch, change);
    if (startsRound) taken.needsRound = true;
  }

  for (const [author, changes] of lateWrites) {
    const startsRound = takeLateWrites(watch, author, changes);
    if (startsRound) taken.needsRound = true;
  }
  return taken;
}

function noteForNextRound({ outputs, outputContents }: WatchParts, { file }: FileChange): void {
  if (PAGE_OR_SCRIPT.test(file) && outputs.isInOutputFolder(file)) {
    outputContents.note(file);
  } else {
    outputContents.forget(file);
  }
}

function isStylesheetToSwap({ outputs }: WatchParts, { file, kind }: FileChange): boolean {
  return kind !== 'deleted' && isStylesheet(file) && outputs.isInOutputFolder(file);
}

/** For a change by the user or by another program. Tells whether it starts a round. */
function takeOutsideChange(watch: WatchParts, change: FileChange): boolean {
  const { tasks, starter, warnings } = watch;
  const { file } = change;
  const followers = tasks.followersOf(change);
  if (change.kind === 'deleted') noteDeletion(watch, file, followers);

  const isOutput = isWorkOfOtherBuild(watch, change);
  const mayHaveSameContents = checkContents(watch, change, followers);
  for (const { task, reasons } of followers) {
    task.addChange({ ...change, mayHaveSameContents, reasons, isOutput });
  }
  if (isOutput) return false;

  warnings.noteSave(file);
  if (followers.length === 0) {
    warnings.noteUnfollowed(file);
    return false;
  }

  starter.resetCount(file);
  return true;
}

/** The file may be the output of one task and the source of another. */
function noteDeletion({ tasks, oldOutput }: WatchParts, file: string, followers: Follower[]): void {
  tasks.noteDeletedOutput(file);

  const isSource = followers.some(({ reasons }) => reasons.includes('read') || reasons.includes('used'));
  if (isSource) oldOutput.noteGoneSource(file);
}

/** `gulp build` in another terminal deletes the output and writes it again. A round now would mix with its files. */
function isWorkOfOtherBuild({ tasks }: WatchParts, { file, kind }: FileChange): boolean {
  if (!tasks.isOutput(file)) return false;

  return kind === 'deleted' || tasks.all.some((task) => task.isWaitingToRestoreOutput);
}

/** Tells whether only the file's attributes may have changed. */
function checkContents({ sameContents }: WatchParts, change: FileChange, followers: Follower[]): boolean {
  const isGlobbed = followers.some(({ reasons }) => reasons.includes('globs'));
  if (isGlobbed) return sameContents.confirm(change);

  return change.mayHaveSameContents ?? false;
}

/** A task that calls `done()` early writes after its run has ended. Tells whether that starts a round. */
function takeLateWrites({ tasks, starter }: WatchParts, author: WatchedTask, changes: FileChange[]): boolean {
  const starts: Start[] = [];
  for (const change of changes) {
    const others = tasks.followersOf(change).filter(({ task }) => task !== author);
    for (const follower of others) {
      starts.push({ ...follower, change: { ...change, isWrite: true }, isRepeat: true });
    }
  }
  return starter.start(author, starts).length > 0;
}
