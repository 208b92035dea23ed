// Describes the change of a file, and why it concerns a task.

export interface FileChange {
  file: string;
  kind: 'added' | 'edited' | 'deleted';
  /** Only the file's ctime is new, so probably only its attributes have changed, as after a chmod. */
  mayHaveSameContents?: boolean;
}

/**
 * Why a task follows a file.
 * - `globs`: the list of bundler.watch() names it.
 * - `read`: gulp.src has read it.
 * - `used`: a build has used it, it is a webpack config, or an error has named it.
 * - `included`: the task has read it through `fs`, as Pug reads an include, or has looked for it.
 * - `new`: it is new, in a place where the task looks for files.
 * - `partial`: a plugin may read it out of our sight, as sass-embedded does.
 */
export type Reason = 'globs' | 'read' | 'used' | 'included' | 'new' | 'partial';

/** A change that one task has been given, and has not run for yet. */
export interface PendingChange extends FileChange {
  reasons: Reason[];
  /** Whether a task has made the change, or it is to a task's output. Otherwise it is a save of the user. */
  isOutput: boolean;
}
