import type { Stats as FileStats } from 'node:fs';
import type { Transform } from 'node:stream';
import type PluginError from 'plugin-error';
import type Vinyl from 'vinyl';
import type { Compiler, Configuration, MultiCompiler, MultiStats, Stats } from 'webpack';

/** Modules that run before each piped entry. */
export type AdditionalEntries = readonly string[] | ((file: Vinyl) => readonly string[]);

export type Config = Configuration & { additionalEntries?: AdditionalEntries };

export type Env = Record<string, unknown>;

export interface Argv {
  mode?: Options['mode'];
  env: Env;
  watch?: boolean;
}

export type ConfigSource<Shape = Config> =
  | Shape
  | string
  | readonly ConfigSource<Shape>[]
  | PromiseLike<Shape | readonly Shape[] | { default: ConfigSource<Shape> }>
  | ((env: Env, argv: Argv) => Shape | readonly Shape[] | PromiseLike<Shape | readonly Shape[]>);

/** webpack 5's function, or Rspack's. */
export type Engine = (config: never) => unknown;

export interface Options {
  /** Another implementation than the project's own webpack. */
  webpack?: Engine;
  /** Overrides the config's `mode`, and reaches a config function as `argv.mode`. */
  mode?: 'development' | 'production' | 'none';
  /** The first argument of a config function. */
  env?: Env;
  /** Names a piped file's entry. Files with one name form one entry; `undefined` keeps the default. */
  entryName?: (file: Vinyl) => string | undefined;
  additionalEntries?: AdditionalEntries;
  /** The `base` of emitted files. Default: `output.path`. */
  base?: string;
  /** Keep the stream open and rebuild on change. Default: the config's `watch`. */
  watch?: boolean;
  /** Emit only what differs from the last delivery. Default: on with `watch`. */
  changedOnly?: boolean;
  /** Attach maps as `file.sourceMap`. Default: on if a piped file has one. */
  sourcemaps?: boolean;
  /** Add a manifest of each entry's files, under this name or as manifest.json. */
  manifest?: boolean | string;
  /** Add a text file beside each stylesheet that explains its order. */
  explainCss?: boolean;
  /** Make each entry's script import its extracted CSS. For libraries. */
  cssImports?: boolean;
  /** Leave out the script of an entry made only of stylesheets. Default: for piped entries. */
  dropEmptyScripts?: boolean;
  /** No summary and no warnings. */
  quiet?: boolean;
  /** Default: on at a terminal. */
  progress?: boolean;
  /** Stops the build or the watch. */
  signal?: AbortSignal;
}

/** Options that name the engine, whose configs webpack's types may not describe. */
export type EngineOptions = Engine | (Options & { webpack: Engine });

export interface PipedFile {
  /** The name of the entry that the file belongs to. */
  name: string;
  /** Its absolute path. */
  path: string;
  file: Vinyl;
  /** Present when the piped contents are bundled in place of a file on disk. */
  contents?: Buffer;
}

export interface FileData {
  /** The entries that use the file. */
  entries: string[];
  /** The paths of those entries' piped files. */
  sources: string[];
  /** webpack's asset info. */
  info: Record<string, unknown>;
}

/** One file of a build, before it becomes a Vinyl. */
export interface Asset {
  path: string;
  base: string;
  /** The `output.path` of the config that made it. */
  outputPath: string;
  contents: Buffer;
  stat: FileStats;
  /** The target, when the asset is a symbolic link. */
  symlink?: string;
  /** @internal How webpack named the sources in its map. */
  mapOrigin: { context: string; namespace: string };
  /** @internal With `sourcemaps`: its map, parsed only if the asset is delivered, and the piped files' own maps. */
  map?: { json: Buffer; upstream: ReadonlyMap<string, PipedFile> };
  webpack: FileData;
}

export interface SourceMap {
  version: number;
  file: string;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
}

export type OutputFile = Vinyl.BufferFile & { webpack: FileData; sourceMap?: SourceMap };

export interface BuildReport {
  stats: Stats | MultiStats;
  /** What the stream is about to emit. */
  assets: readonly Asset[];
}

export interface BuildEvent {
  stats: Stats | MultiStats;
  files: OutputFile[];
  /** Files that were delivered earlier and are no longer built, as their `file.relative` was. */
  removed: string[];
}

export interface Problem {
  message: string;
  /** An absolute path. */
  file?: string;
  line?: number;
  column?: number;
}

export interface BuildError extends PluginError {
  errors: Problem[];
  /** Present when webpack ran to its end. */
  stats?: Stats | MultiStats;
}

export interface BuildStreamEvents {
  compiler: Compiler | MultiCompiler;
  build: BuildEvent;
  'compilation-error': BuildError;
  error: BuildError;
  data: OutputFile;
}

type Listen = <Name extends keyof BuildStreamEvents>(
  event: Name,
  listener: (value: BuildStreamEvents[Name]) => void,
) => BuildStream;

export type BuildStream = {
  on: Listen;
  once: Listen;
  /** Ends a watch, or waits for a single build. Resolves when the stream has ended. */
  close(): Promise<void>;
} & Transform;
