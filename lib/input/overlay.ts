// Makes a compiler read some files from memory instead of from the disk.
import { createHash } from 'node:crypto';
import { existsSync, type Stats } from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { createStats, FILE_MODE, FOLDER_MODE } from '../support/file-stats.js';

/** Files that a compiler reads from memory in place of the disk. */
export interface FileLayer {
  read(file: string): Buffer | undefined;
  list(folder: string): string[] | undefined;
}

type Method = (file: unknown, ...rest: unknown[]) => unknown;
type Callback = (error: unknown, result?: unknown) => void;

interface Answers {
  /** The answer for a file of the layer. The disk is not asked. */
  file?: (contents: Buffer, file: string, options: unknown) => unknown;
  /** The answer for a folder of the layer, given the disk's answer if it has one. */
  folder?: (fromDisk: unknown, folder: string, options: unknown) => unknown;
}

export function overlayInput(compiler: Compiler, layer: FileLayer): void {
  const stat: Answers = {
    file: (contents) => createStats(FILE_MODE, contents.length, timeFromContents(contents)),
    folder: (fromDisk) => fromDisk ?? createStats(FOLDER_MODE, 0, 2000),
  };
  const answers: Record<string, Answers> = {
    stat,
    lstat: stat,
    readFile: { file: decode },
    readJson: { file: (contents): unknown => JSON.parse(contents.toString()) },
    realpath: { file: (_, file) => file, folder: (fromDisk, folder) => fromDisk ?? folder },
    readdir: { folder: (fromDisk, folder, options) => mergeListing(layer, folder, fromDisk, options) },
  };

  // Changed in place: webpack purges its read cache only while it finds the object that it made.
  const fs = compiler.inputFileSystem as unknown as Record<string, Method | undefined>;
  for (const [name, answer] of Object.entries(answers)) {
    const withCallback = fs[name];
    const sync = fs[`${name}Sync`];
    if (withCallback) fs[name] = overlayCallbackMethod(withCallback.bind(fs), layer, answer);
    if (sync) fs[`${name}Sync`] = overlaySyncMethod(sync.bind(fs), layer, answer);
  }
}

/**
 * webpack's caches compare times, so the time is made from the contents: it is the same in every process,
 * and differs when they do. Whole even seconds keep webpack from overrating the disk's precision.
 */
export function timeFromContents(contents: Buffer): number {
  return ((createHash('sha256').update(contents).digest().readUInt32BE() % 700_000_000) + 1) * 2000;
}

function overlayCallbackMethod(disk: Method, layer: FileLayer, { file, folder }: Answers): Method {
  return (target, ...rest) => {
    if (typeof target !== 'string') return disk(target, ...rest);
    const options = rest.slice(0, -1);
    const done = rest.at(-1) as Callback;
    const contents = file && layer.read(target);
    if (contents) {
      return void Promise.resolve()
        .then(() => file(contents, target, options[0]))
        .then((result) => process.nextTick(done, null, result), done);
    }
    if (!folder || !layer.list(target)) return disk(target, ...rest);
    return disk(target, ...options, (error: unknown, result: unknown) =>
      done(null, folder(error ? undefined : result, target, options[0])),
    );
  };
}

function overlaySyncMethod(disk: Method, layer: FileLayer, { file, folder }: Answers): Method {
  return (target, ...rest) => {
    if (typeof target !== 'string') return disk(target, ...rest);
    const contents = file && layer.read(target);
    if (contents) return file(contents, target, rest[0]);
    if (!folder || !layer.list(target)) return disk(target, ...rest);
    return folder(existsSync(target) ? disk(target, ...rest) : undefined, target, rest[0]);
  };
}

function decode(contents: Buffer, _file: string, options: unknown): Buffer | string {
  const encoding =
    typeof options === 'string' ? options : (options as { encoding?: string } | undefined)?.encoding;
  return encoding ? contents.toString(encoding as BufferEncoding) : Buffer.from(contents);
}

function mergeListing(layer: FileLayer, folder: string, fromDisk: unknown, options: unknown): unknown[] {
  const listed = (fromDisk ?? []) as (string | { name: string })[];
  const names = new Set(listed.map((item) => (typeof item === 'string' ? item : item.name)));
  const added = (layer.list(folder) ?? []).filter((name) => !names.has(name));
  const wantsDirents = (options as { withFileTypes?: boolean } | undefined)?.withFileTypes;
  if (!wantsDirents) return [...names, ...added].sort();

  // A Stats answers the same isFile() questions as a Dirent.
  const toDirent = (name: string): Stats =>
    Object.assign(createStats(layer.list(path.join(folder, name)) ? FOLDER_MODE : FILE_MODE, 0, 0), { name });
  return [...listed, ...added.map(toDirent)];
}

/** One layer that answers from the first of several that can. */
export function stackLayers(layers: FileLayer[]): FileLayer {
  return {
    read: (file) => layers.reduce<Buffer | undefined>((found, layer) => found ?? layer.read(file), undefined),
    list(folder) {
      const listings = layers.map((layer) => layer.list(folder)).filter((names) => names !== undefined);
      return listings.length > 0 ? [...new Set(listings.flat())] : undefined;
    },
  };
}
