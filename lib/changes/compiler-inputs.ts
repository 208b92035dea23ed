import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { CLOCK_TICK_MS, type Fingerprint, fingerprint, isUnchanged } from './fingerprint.js';
import type { FileLayer } from '../input/overlay.js';

/** `moved`: it came or went. `relinked`: it is a symbolic link that leads elsewhere. */
export type Change = 'edited' | 'moved' | 'relinked';

type Timestamps = NonNullable<Compiler['fileTimestamps']>;

/**
 * All that a compiler has read or looked for, and what has changed since. Nothing is forgotten, because the
 * engine's caches keep a file that has left the build, and use it again when it returns.
 */
export class CompilerInputs {
  /** What has changed, and no build has yet been told of. */
  readonly changes = new Map<string, Change>();
  readonly #layer: FileLayer;
  readonly #files = new Map<string, Fingerprint>();
  readonly #folders = new Map<string, RegExp | undefined>();
  /** Read by the last build and not on disk: deleted meanwhile, or made up by a plugin. */
  readonly #notOnDisk = new Set<string>();
  #startedAt = Date.now();

  constructor(layer: FileLayer) {
    this.#layer = layer;
  }

  get size(): number {
    return this.#files.size;
  }

  get paths(): Iterable<string> {
    return this.#files.keys();
  }

  get folders(): ReadonlyMap<string, RegExp | undefined> {
    return this.#folders;
  }

  has(file: string): boolean {
    return this.#files.has(file);
  }

  /** Whether the last build has had an input as it is now. */
  isCurrent(file: string): boolean | undefined {
    const seen = this.#files.get(file);
    if (!seen) return undefined;
    if (this.changes.has(file) || this.#notOnDisk.has(file)) return false;
    return isUnchanged(file, seen, fingerprint(file, this.#layer));
  }

  /** Call after the build that found the `files` and looked in vain for the `missing`. */
  note(files: Iterable<string>, missing: Iterable<string> = []): void {
    for (const file of files) if (this.#see(file, true).kind === 'missing') this.#notOnDisk.add(file);
    for (const file of missing) this.#see(file, false);
  }

  /** Follows all that is or comes below a folder, or only the names that match. */
  noteFolder(folder: string, only?: RegExp): void {
    if (this.#folders.has(folder) && (only || !this.#folders.get(folder))) return;
    this.#folders.set(folder, only);
    this.note([], [folder, ...pathsBelow(folder, only)]);
  }

  /** Looks at every input again, and tells whether there are `changes`. */
  check(): boolean {
    for (const [file, before] of this.#files) {
      const now = fingerprint(file, this.#layer);
      const isSame = isUnchanged(file, before, now);
      if (!isSame) this.#mark(file, changeBetween(before, now));
      // ts-loader takes only a later time for a change.
      now.time = isSame ? before.time : Math.max(now.time, before.time + 1);
      this.#files.set(file, now);
    }
    for (const file of [...this.#folders].flatMap(([folder, only]) => pathsBelow(folder, only))) {
      if (this.#files.has(file)) continue;
      this.#files.set(file, fingerprint(file, this.#layer));
      this.#mark(file, 'moved');
    }
    return this.changes.size > 0;
  }

  /** Tells a compiler that is about to build what a watcher would. */
  reportChanges(compiler: Compiler): void {
    const changed = [...this.changes.keys(), ...this.#notOnDisk];
    const holdsChange = (folder: string): boolean =>
      changed.some((file) => file.startsWith(folder + path.sep));
    const folders = [...this.#folders].flatMap(([folder, only]) =>
      !only && holdsChange(folder) ? folder : [],
    );
    const [modified, removed] = [new Set(compiler.modifiedFiles), new Set(compiler.removedFiles)];
    for (const file of [...changed, ...folders]) {
      const isGone = this.#files.get(file)?.kind === 'missing';
      (isGone ? removed : modified).add(file);
      (isGone ? modified : removed).delete(file);
    }
    Object.assign(compiler, { modifiedFiles: modified, removedFiles: removed });
    compiler.purgeInputFileSystem();
  }

  /** Marks the start of a build, and sets the times by which webpack's caches and ts-loader judge the files. */
  begin(compiler: Compiler): void {
    this.#startedAt = Date.now();
    const times: Timestamps = new Map();
    for (const [file, seen] of this.#files) {
      if (seen.kind !== 'memory' && !this.#notOnDisk.has(file)) times.set(file, toTimestamp(seen));
    }
    this.changes.clear();
    this.#notOnDisk.clear();

    // Files that are new to us get our times too. For the rest webpack asks its own file system.
    const known = times.get.bind(times);
    const asked = new Set<string>();
    times.get = (file) => {
      if (times.has(file) || asked.has(file)) return known(file);
      asked.add(file);
      const seen = this.#files.get(file) ?? fingerprint(file, this.#layer);
      if (seen.kind !== 'file' || seen.changedAt > this.#startedAt) return undefined;
      this.#files.set(file, seen);
      return times.set(file, toTimestamp(seen)).get(file);
    };
    // With no times of folders, webpack makes them from those of their files.
    Object.assign(compiler, { fileTimestamps: times, contextTimestamps: new Map() });
  }

  #see(file: string, wasThere: boolean): Fingerprint {
    const known = this.#files.get(file);
    if (known) return known;
    const seen = fingerprint(file, this.#layer);
    // Written during the build, which may have seen another version, or none.
    if (seen.changedAt > this.#startedAt - CLOCK_TICK_MS && (seen.kind === 'file' || !wasThere)) {
      this.#mark(file, wasThere ? 'edited' : 'moved');
      seen.time++;
    }
    this.#files.set(file, seen);
    return seen;
  }

  #mark(file: string, change: Change): void {
    if (change !== 'edited' || !this.changes.has(file)) this.changes.set(file, change);
  }
}

function changeBetween(before: Fingerprint, now: Fingerprint): Change {
  if (before.link !== now.link) return 'relinked';
  const isFile = ({ kind }: Fingerprint): boolean => kind === 'file' || kind === 'memory';
  return isFile(before) && isFile(now) ? 'edited' : 'moved';
}

function toTimestamp({
  kind,
  changedAt,
  time,
}: Fingerprint): { safeTime: number; timestamp?: number } | null {
  if (kind === 'missing') return null;
  return kind === 'file' ? { safeTime: changedAt, timestamp: time } : { safeTime: 0 };
}

/** Stays out of hidden folders and node_modules, which are huge, and out of a link that leads back up. */
export function pathsBelow(
  folder: string,
  only?: RegExp,
  real = realPath(folder),
  above: string[] = [],
): string[] {
  if (above.includes(real)) return [];
  return (attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []).flatMap((item) => {
    const file = path.join(folder, item.name);
    const isWalked = !item.isFile() && !/^(?:\.|node_modules$)/.test(item.name);
    const target = (): string => (item.isDirectory() ? path.join(real, item.name) : realPath(file));
    return [
      ...((only?.test(file) ?? true) ? [file] : []),
      ...(isWalked ? pathsBelow(file, only, target(), [...above, real]) : []),
    ];
  });
}
