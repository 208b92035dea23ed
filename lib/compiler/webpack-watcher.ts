import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Compiler } from 'webpack';
import type { FileLayer } from '../input/overlay.js';
import type { CompilerInputs } from '../changes/compiler-inputs.js';

export const POLL_MS = 250;
/** A poll rests at least this many times as long as it took. */
export const POLL_REST = 50;

/** Watches nothing, so a cycle starts only when it is asked for, and nothing keeps the process alive. */
export function disableWatcher(compiler: Compiler): void {
  const watcher = { close() {}, pause() {}, getInfo: () => ({ changes: new Set(), removals: new Set() }) };
  compiler.watchFileSystem = { watch: () => watcher } as unknown as Compiler['watchFileSystem'];
}

/** Leaves it to the engine's watcher to start cycles, since plugins wrap it and listen to it, and fills its gaps. */
export function pollForMissedChanges(
  compiler: Compiler,
  inputs: CompilerInputs,
  layer: FileLayer,
  signal: AbortSignal,
): void {
  hideFromWatcher(compiler, layer);
  // It takes a write that keeps the mtime for none. So a change that it has let lie for a whole poll starts a cycle.
  const startForOverlooked = (): false => {
    const { watching } = compiler;
    if (!watching?.watcher) return false;
    const info = inputs.changes.size > 0 ? watching.watcher.getInfo?.() : undefined;
    // It has no times for what the config tells it to ignore.
    const isWatched = (file: string): boolean => 'safeTime' in Object(info?.fileTimeInfoEntries.get(file));
    if (!info?.changes?.size && !info?.removals?.size && [...inputs.changes.keys()].some(isWatched))
      watching.invalidate();
    else inputs.check();
    return false;
  };
  pollUntil(startForOverlooked, signal, false).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}

export async function pollUntil(isDone: () => boolean, signal: AbortSignal, ref = true): Promise<void> {
  for (let took = 0; ;) {
    await sleep(Math.max(POLL_MS, took * POLL_REST), undefined, { signal, ref });
    const start = performance.now();
    if (isDone()) return;
    took = performance.now() - start;
  }
}

/** The watcher sees only the disk. It would report our files as deleted, or as edited with their disk copies. */
function hideFromWatcher(compiler: Compiler, layer: FileLayer): void {
  const isOurs = (file: string): boolean =>
    layer.read(file) !== undefined || (layer.list(file) !== undefined && !existsSync(file));
  const visible = (files: Iterable<string>): Set<string> => {
    const { added, removed } = files as { added?: Set<string>; removed?: Set<string> };
    // Rspack's native watcher reads the changes to a list from its properties.
    return Object.assign(
      new Set([...files].filter((file) => !isOurs(file))),
      added && { added: visible(added), removed },
    );
  };

  const watcher = compiler.watchFileSystem;
  if (!watcher) return;
  const watch = watcher.watch.bind(watcher);
  watcher.watch = (files, folders, missing, ...rest) =>
    watch(visible(files), visible(folders), missing, ...rest);
}
