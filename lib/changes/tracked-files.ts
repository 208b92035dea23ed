// Remembers the state of some files and folders, and finds out what has changed on disk since the last look.
import { type Dirent, readdirSync } from 'node:fs';
import path from 'node:path';
import type { FileLayer } from '../input/overlay.js';
import { ancestorsOf, isInside, realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { type Fingerprint, fingerprint, isLocked, isSameButForCtime, isUnchanged } from './fingerprint.js';
import { type FolderPattern, isSkippedFolder, type Matcher } from './folder-patterns.js';

/** `moved`: the path came or went. `relinked`: it is a symbolic link that now leads elsewhere. */
export type Change = 'edited' | 'moved' | 'relinked';

/** A path that is tracked stays so, also after its file has been deleted. */
export class TrackedFiles {
  readonly #files = new Map<string, Fingerprint>();
  readonly #patterns = new Map<string, FolderPattern>();
  readonly #folders = new Map<string, Set<FolderPattern>>();
  readonly #layer?: FileLayer;
  #isIgnored: Matcher = () => false;

  constructor(layer?: FileLayer) {
    this.#layer = layer;
  }

  get files(): ReadonlyMap<string, Fingerprint> {
    return this.#files;
  }

  /** The patterns by their keys. */
  get patterns(): ReadonlyMap<string, FolderPattern> {
    return this.#patterns;
  }

  /** Each folder that is searched for new files, with the patterns that reach it. */
  get folders(): ReadonlyMap<string, ReadonlySet<FolderPattern>> {
    return this.#folders;
  }

  get allPaths(): string[] {
    return [...this.#files.keys(), ...this.#folders.keys()];
  }

  ignore(isIgnored: Matcher): void {
    this.#isIgnored = isIgnored;
  }

  isIgnored(file: string): boolean {
    return this.#isIgnored(file);
  }

  /** Returns the files that were not tracked yet. */
  trackFiles(files: Iterable<string>): string[] {
    const added = [];
    for (const file of files) {
      if (this.#files.has(file) || this.isIgnored(file)) continue;

      this.#files.set(file, this.fingerprintNow(file));
      added.push(file);
    }
    return added;
  }

  /** Tracks all files that the patterns cover, now and later. Returns the paths that were not tracked yet. */
  trackPatterns(patterns: Iterable<FolderPattern>): string[] {
    return [...patterns].flatMap((pattern) => {
      if (this.#patterns.has(pattern.key)) return [];

      this.#patterns.set(pattern.key, pattern);
      return this.#trackFolder(pattern.folder, pattern);
    });
  }

  /** Looks at the given paths, or at everything. For a folder, that means a look for new files in it. */
  findChanges(paths: ReadonlySet<string> = new Set(this.allPaths)): Map<string, Change> {
    const changes = new Map<string, Change>();
    for (const file of paths) {
      const change = this.#refresh(file);
      if (change) changes.set(file, change);

      const isAsBefore = this.#files.has(file) && !change;
      const addedHere = isAsBefore ? [] : this.#trackIfCovered(file);
      const addedInside = this.#listAgain(file);
      for (const added of [...addedHere, ...addedInside]) {
        const isFolder = this.#files.get(added)?.kind === 'folder';
        if (!isFolder) changes.set(added, 'moved');
      }
    }
    return new Map([...changes].filter(([file]) => !this.isIgnored(file)));
  }

  protected fingerprintNow(file: string): Fingerprint {
    return fingerprint(file, this.#layer);
  }

  protected remember(file: string, seen: Fingerprint): void {
    this.#files.set(file, seen);
  }

  /** Takes a new fingerprint of a tracked file, and tells how it differs from the last. */
  #refresh(file: string): Change | undefined {
    const before = this.#files.get(file);
    if (!before) return undefined;

    const now = this.fingerprintNow(file);
    const seemsDeleted = before.kind === 'file' && now.kind === 'missing';
    if (seemsDeleted && isLocked(file)) return undefined;

    if (isUnchanged(file, before, now)) {
      this.#files.set(file, { ...now, time: before.time });
      return undefined;
    }

    // ts-loader takes only a later time for a change, and a renamed folder can bring an older file to the same path.
    const time = Math.max(now.time, before.time + 1);
    this.#files.set(file, { ...now, time, hasOnlyNewCtime: isSameButForCtime(file, before, now) });
    return describeChange(before, now);
  }

  /** For a path that the system has named, and that may be new in its folder. */
  #trackIfCovered(file: string): string[] {
    const patterns = this.#folders.get(path.dirname(file));
    if (!patterns) return [];

    return this.#trackEntry(file, fingerprint(file).kind, [...patterns]);
  }

  #listAgain(folder: string): string[] {
    const patterns = this.#folders.get(folder);
    if (!patterns) return [];

    return this.#trackEntriesOf(folder, [...patterns]);
  }

  #trackFolder(folder: string, pattern: FolderPattern): string[] {
    const patterns = this.#folders.get(folder) ?? new Set();
    if (patterns.has(pattern)) return [];

    patterns.add(pattern);
    this.#folders.set(folder, patterns);
    return this.#trackEntriesOf(folder, [pattern]);
  }

  #trackEntriesOf(folder: string, patterns: FolderPattern[]): string[] {
    const entries = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
    return entries.flatMap((entry) => {
      const file = path.join(folder, entry.name);
      const isKnownFile = entry.isFile() && this.#files.has(file);
      if (isKnownFile) return [];

      return this.#trackEntry(file, kindOfEntry(entry, file), patterns);
    });
  }

  /** `patterns` are those that reach the folder which holds `file`. */
  #trackEntry(file: string, kind: Fingerprint['kind'], patterns: FolderPattern[]): string[] {
    if (kind === 'missing' || this.isIgnored(file)) return [];

    const isAccepted = patterns.some(({ accepts }) => accepts(file));
    const added = isAccepted ? this.trackFiles([file]) : [];
    if (kind !== 'folder') return added;

    return [...added, ...this.#trackSubfolder(file, patterns)];
  }

  #trackSubfolder(folder: string, patternsOfParent: FolderPattern[]): string[] {
    if (isSkippedFolder(folder)) return [];

    const known = this.#folders.get(folder);
    const newPatterns = patternsOfParent.filter((pattern) => pattern.isDeep && !known?.has(pattern));
    if (newPatterns.length === 0 || isLinkToAncestor(folder)) return [];

    return newPatterns.flatMap((pattern) => this.#trackFolder(folder, pattern));
  }
}

function describeChange(before: Fingerprint, now: Fingerprint): Change {
  if (before.link !== now.link) return 'relinked';

  return hasContents(before) && hasContents(now) ? 'edited' : 'moved';
}

function hasContents({ kind }: Fingerprint): boolean {
  return kind === 'file' || kind === 'memory';
}

function kindOfEntry(entry: Dirent, file: string): Fingerprint['kind'] {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';

  // A symbolic link counts as what it leads to.
  return fingerprint(file).kind;
}

/** A link such as `site/up -> ..` would be followed for ever. */
function isLinkToAncestor(folder: string): boolean {
  const { link } = fingerprint(folder);
  if (link === undefined) return false;

  return ancestorsOf(folder).some((ancestor) => isInside(link, realPath(ancestor)));
}
