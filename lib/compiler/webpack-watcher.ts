// Adjusts webpack's own file watcher: a Bundler turns it off, and the `watch` option fills its gaps.
import { existsSync } from 'node:fs';
import type { Compiler } from 'webpack';
import type { CompilerInputs } from '../changes/compiler-inputs.js';
import { ignoredBy } from '../changes/globs.js';
import { poll } from '../changes/poll.js';
import { adapterFor } from '../engine/engine.js';
import type { FileLayer } from '../input/overlay.js';
import { realPath } from '../support/paths.js';

/** A rebuild then starts only when we ask for it, and nothing keeps the process alive. */
export function disableWatcher(compiler: Compiler): void {
  const watcher = { close() {}, pause() {}, getInfo: () => ({ changes: new Set(), removals: new Set() }) };
  compiler.watchFileSystem = { watch: () => watcher } as unknown as Compiler['watchFileSystem'];
}

/** webpack's watcher still starts the rebuilds, since plugins listen to it. We start one for a change that it misses. */
export function pollForMissedChanges(compiler: Compiler, inputs: CompilerInputs, signal: AbortSignal): void {
  const look = (): void => {
    const { watching } = compiler;
    if (!watching?.watcher) return;
    const info = inputs.changes.size > 0 ? watching.watcher.getInfo?.() : undefined;
    const isIgnored = ignoredBy(watching.watchOptions);
    // The watcher has no time for a path that it ignores. A linked package is not really in node_modules.
    const isWatched = (file: string): boolean =>
      'safeTime' in Object(info?.fileTimeInfoEntries.get(file)) ||
      (isIgnored(file) && !isIgnored(realPath(file)));
    if (!info?.changes?.size && !info?.removals?.size && [...inputs.changes.keys()].some(isWatched)) {
      watching.invalidate();
    } else {
      inputs.check();
    }
  };
  void poll(look, { signal, ref: false });
}

/** The watcher sees only the disk. It would report piped files as deleted, or as edited with their copies on disk. */
export function hideFromWatcher(compiler: Compiler, layer: FileLayer): void {
  const isOnDisk = (file: string): boolean => !layer.read(file) && (!layer.list(file) || existsSync(file));
  const visible = (files: Iterable<string>): Iterable<string> =>
    adapterFor(compiler.webpack).filterWatchList(files, isOnDisk);
  const watcher = compiler.watchFileSystem;
  if (!watcher) return;
  const watch = watcher.watch.bind(watcher);
  watcher.watch = (files, folders, missing, ...rest) =>
    watch(visible(files), visible(folders), missing, ...rest);
}
