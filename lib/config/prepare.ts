import { pathsByEntry } from '../input/entries.js';
import { compareText } from '../paths.js';
import type { Config, PipedFile } from '../types.js';
import { copyConfig } from './copy.js';

interface Needs {
  isWarm: boolean;
}

/** A copy of a config with the few changes that the options ask for. */
export function adaptConfig(original: Config, { isWarm }: Needs): Config {
  const config = copyConfig(original);
  // We start the watcher ourselves, and webpack warns of `watch` without a callback.
  delete config.watch;
  if (isWarm) config.cache ??= true;
  return config;
}

/** Equal for two runs that one compiler can serve. */
export function compilerKey(configs: Config[], piped: PipedFile[]): string {
  const groups = [...pathsByEntry(piped)].sort(([a], [b]) => compareText(a, b));
  return JSON.stringify([groups, configs.map(({ entry, devtool }) => [entry, devtool])]);
}
