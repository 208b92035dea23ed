// Takes webpack-stream's arguments, and builds the same files from them with a Bundler.
import type { EntryObject, MultiStats, Stats } from 'webpack';
import { adjustBuild, Bundler, findMisplaced, readConfig, streamOnce } from '../bundler.js';
import { snapshotOf } from '../config/copy.js';
import type { Engine } from '../config/options.js';
import type { Config, ConfigSource } from '../config/resolve.js';
import { adapterFor } from '../engine/engine.js';
import type { BuildStream } from '../gulp/build-stream.js';
import type { PipedFile } from '../input/collect.js';
import { pathsByEntry } from '../input/entries.js';
import { checkPath } from '../input/requests.js';
import type { Asset } from '../output/assets.js';
import type { Build, BuildReport } from '../output/build.js';
import type { OutputFile } from '../output/vinyl.js';
import { logWarning } from '../report/log.js';
import { defaultFileMode } from '../support/file-stats.js';
import { displayPath } from '../support/paths.js';
import { buildWithoutInput, endWithoutReader, printHandledErrors } from './stream-behavior.js';
import { TemporaryOutput } from './temporary-output.js';

export type DropInCallback = (error: Error | null, stats?: Stats | MultiStats) => void;
export type DropInOptions = Config & {
  config?: ConfigSource;
  quiet?: boolean;
  verbose?: boolean;
  progress?: boolean;
  writeToDisk?: boolean;
  pipedContents?: boolean;
};

/** webpack-stream writes a development build's files despite errors, so its users expect them. */
const NO_FILES_WRITTEN =
  'No files were written. To get them despite errors, set optimization.emitOnErrors: true in the webpack config.';

type Given = DropInOptions | readonly Config[];

export function createDropIn(
  given: Given,
  engine: Engine | undefined,
  callback?: DropInCallback,
): BuildStream {
  const options = (
    Array.isArray(given) || typeof given !== 'object' ? { config: given } : given
  ) as DropInOptions;
  const { config, quiet, verbose, progress, writeToDisk, pipedContents, ...inline } = options;
  const overrides: Config = {
    ...(options.watchOptions && { watchOptions: options.watchOptions }),
    ...(options.stats !== undefined && { stats: options.stats }),
    ...(verbose && { stats: 'normal' }),
  };

  const temporary = new TemporaryOutput();

  class DropIn extends Bundler {
    protected override prepareConfig(own: Config, piped: readonly PipedFile[]): Config {
      if (pipedContents === undefined) warnOfPipedContents(piped);

      const needsTemporary = !own.output?.path && mayUseOutputFolder(own, writeToDisk);
      const path = needsTemporary ? temporary.path : own.output?.path || process.cwd();
      const output = { ...own.output, path };
      if (hasNamedEntries(own, piped)) output.filename ??= '[name].js';
      const plugins = needsTemporary && { plugins: [temporary, own.plugins ?? []].flat() };
      return { ...own, ...overrides, ...plugins, output, entry: own.entry ?? pipedEntries(piped, engine) };
    }

    protected override createFile(asset: Asset): OutputFile {
      const file = super.createFile(temporary.relocate({ ...asset, base: asset.outputPath }));
      // With no mode of its own, gulp.dest leaves that of an existing file alone.
      if (file.stat?.mode === defaultFileMode()) {
        Object.assign(file.stat, { mode: undefined, isFile: () => true });
      }
      return file;
    }

    protected override report(report: BuildReport): void {
      if (!callback) super.report(report);
    }

    /** The files stay in webpack's order. */
    protected override [adjustBuild](build: Build): Build {
      if (build.error?.stats && !build.report) build.error.message += `\n\n${NO_FILES_WRITTEN}`;
      return build;
    }

    /** The usual advice is about the arguments of our main function. */
    protected override [findMisplaced](): undefined {}
  }

  const bundler = new DropIn(snapshotOf(config ?? inline), {
    webpack: engine,
    watch: Boolean(options.watch),
    quiet: Boolean(quiet),
    progress: Boolean(progress),
    writeToDisk,
    pipedContents,
    entryName: (file) => (file.named as string | undefined) ?? 'main',
    // These would change the files that webpack-stream gives.
    sourcemaps: false,
    dropEmptyScripts: false,
  });
  const stream = bundler[streamOnce]();
  buildWithoutInput(stream, async () => (await bundler[readConfig]()).configs.some(({ entry }) => entry));
  endWithoutReader(stream);
  if (!quiet && !callback) printHandledErrors(stream);
  if (callback) callBack(stream, callback, Boolean(options.watch));
  return stream;
}

/** Without a plugin, nothing touches the output folder. */
function mayUseOutputFolder({ plugins, optimization }: Config, writeToDisk: boolean | undefined): boolean {
  return Boolean(writeToDisk || plugins?.length || optimization?.minimizer);
}

/** vinyl-named sets `file.named`, which counts only for a config without entries of its own. */
function hasNamedEntries({ entry }: Config, piped: readonly PipedFile[]): boolean {
  return !entry && piped.some(({ file }) => file.named);
}

function callBack(stream: BuildStream, callback: DropInCallback, isWatch: boolean): void {
  const tell: DropInCallback = (fatal, stats) => {
    try {
      callback(fatal, stats);
    } catch (thrown) {
      if (isWatch) throw fatal ?? thrown;
      // The build's own error comes first. If a listener takes that, the stream ends, and this one fails the task.
      stream.prependOnceListener('end', () =>
        process.nextTick(() => {
          throw fatal ?? thrown;
        }),
      );
    }
  };
  stream.on('build', ({ stats }) => tell(null, stats));
  stream.on('compilation-error', (error) => tell(error.stats ? null : error, error.stats));
}

/** Kept between calls, since each run under gulp.watch calls the plugin again. */
const warnedOf = new Set<string>();

/** `quiet` does not hide this warning, because the bundle differs from the one that webpack-stream built. */
function warnOfPipedContents(piped: readonly PipedFile[]): void {
  const changed = piped.flatMap(({ path, contents }) => (contents ? path : []));
  const [first] = changed;
  if (!first || changed.some((file) => warnedOf.has(file))) return;
  for (const file of changed) warnedOf.add(file);
  logWarning(
    `${displayPath(first)}${changed.length > 1 ? ` and ${changed.length - 1} more differ` : ' differs'} from the disk. ` +
      'An earlier gulp plugin has changed it. webpack-stream ignored such changes, and this plugin bundles them. After Babel, ' +
      'import() may no longer create chunks. Set pipedContents: false to get the same bundle as before, or true to hide this warning.',
  );
}

/** In arrival order, as webpack-stream has them. */
function pipedEntries(piped: readonly PipedFile[], engine: Engine | undefined): EntryObject {
  const adapter = adapterFor(engine);
  const request = (file: string): string => adapter.request(checkPath(file));
  return Object.fromEntries(
    [...pathsByEntry(piped)].map(([name, paths]) => [name, [...new Set(paths)].map(request)]),
  );
}
