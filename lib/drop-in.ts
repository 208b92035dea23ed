import type { EntryObject } from 'webpack';
import { Bundler, streamOnce } from './bundler.js';
import { dialectOf } from './compile/dialect.js';
import { pathsByEntry } from './input/entries.js';
import { checkPath } from './input/requests.js';
import type { Asset, BuildReport, BuildStream, Config, Engine, OutputFile, PipedFile } from './types.js';
import type webpackStream from './webpack-stream.js';

type Given = webpackStream.Options | readonly Config[];

export function createDropIn(
  given: Given,
  engine: Engine | undefined,
  callback?: webpackStream.Callback,
): BuildStream {
  const options = (
    Array.isArray(given) || typeof given !== 'object' ? { config: given } : given
  ) as webpackStream.Options;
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
