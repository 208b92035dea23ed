import type { EntryObject, MultiStats, Stats } from 'webpack';
import { Bundler, streamOnce } from '../bundler.js';
import type { Engine } from '../config/options.js';
import type { Config, ConfigSource } from '../config/resolve.js';
import { dialectOf } from '../engine/engine.js';
import type { PipedFile } from '../input/collect.js';
import { pathsByEntry } from '../input/entries.js';
import { checkPath } from '../input/requests.js';
import type { Asset } from '../output/assets.js';
import type { BuildReport } from '../output/build.js';
import type { OutputFile } from '../output/vinyl.js';
import type { BuildStream } from '../stream/build-stream.js';

export type DropInCallback = (error: Error | null, stats?: Stats | MultiStats) => void;
export type DropInOptions = Config & {
  config?: ConfigSource;
  quiet?: boolean;
  verbose?: boolean;
  progress?: boolean;
};

type Given = DropInOptions | readonly Config[];

export function createDropIn(
  given: Given,
  engine: Engine | undefined,
  callback?: DropInCallback,
): BuildStream {
  const options = (
    Array.isArray(given) || typeof given !== 'object' ? { config: given } : given
  ) as DropInOptions;
  const { config, quiet, verbose, progress, ...inline } = options;
  const overrides: Config = {
    ...(options.watchOptions && { watchOptions: options.watchOptions }),
    ...(options.stats !== undefined && { stats: options.stats }),
    ...(verbose && { stats: 'normal' }),
  };

  class DropIn extends Bundler {
    protected override prepareConfig(own: Config, piped: readonly PipedFile[]): Config {
      const output = { ...own.output, path: own.output?.path ?? process.cwd() };
      if (!own.entry && piped.some(({ file }) => file.named)) output.filename ??= '[name].js';
      return { ...own, ...overrides, output, entry: own.entry ?? pipedEntries(piped, engine) };
    }

    protected override createFile(asset: Asset): OutputFile {
      return super.createFile({ ...asset, base: asset.outputPath });
    }

    protected override report(report: BuildReport): void {
      if (!callback) super.report(report);
    }
  }

  const stream = new DropIn(config ?? inline, {
    webpack: engine,
    watch: Boolean(options.watch),
    quiet: Boolean(quiet),
    progress: Boolean(progress),
    entryName: (file) => (file.named as string | undefined) ?? 'main',
    // These would change the files that webpack-stream gives.
    sourcemaps: false,
    dropEmptyScripts: false,
  })[streamOnce]({ needsNoInput: true });

  if (callback) {
    stream.on('build', ({ stats }) => callback(null, stats));
    stream.on('compilation-error', (error) => callback(error.stats ? null : error, error.stats));
  }
  return stream;
}

/** In arrival order, as webpack-stream has them. */
function pipedEntries(piped: readonly PipedFile[], engine: Engine | undefined): EntryObject {
  const dialect = dialectOf(engine);
  const request = (file: string): string => dialect.request(checkPath(file));
  return Object.fromEntries(
    [...pathsByEntry(piped)].map(([name, paths]) => [name, [...new Set(paths)].map(request)]),
  );
}
