// All that we know about ts-loader, whose own caches can make a rebuild differ from a cold build.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Compilation, Compiler } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { attempt } from '../support/values.js';

export const TYPESCRIPT = /\.[cm]?tsx?$/;
/** The assets that ts-loader emits only in the build that compiled their source. */
export const DECLARATION = /\.d\.[cm]?ts(?:\.map)?$|\.tsbuildinfo$/;

/** ts-loader taps this hook only when it checks types. Without the check, it keeps no state. */
export const checksTypes = ({ hooks }: Compiler): boolean =>
  hooks.watchRun.taps.some(({ name }) => name === 'ts-loader');

/** The columns of its errors count from 1, and webpack's from 0. */
export const isTsLoaderMessage = (message: string): boolean => message.includes('[tsl]');

/** TypeScript 7 no longer has the JavaScript API that ts-loader calls. */
export function findTsLoaderHint(message: string): string | undefined {
  return /ts-loader[^]*undefined \(reading 'fileExists'\)/.test(message)
    ? 'ts-loader does not work with TypeScript 7. Run "npm install --save-dev typescript@6".'
    : undefined;
}

/** ts-loader reports a mistake in tsconfig.json only in its first build. */
export const hasBrokenTsconfig = ({ errors }: Compilation): boolean =>
  errors.some((error) => (error as { file?: string }).file?.endsWith('.json'));

/** ts-loader lists a project's files only once, and rebuilds only the direct importers of a constant that it has inlined. */
export function missesChange(file: string, hasMoved: boolean): boolean {
  if (!TYPESCRIPT.test(file)) return false;
  return hasMoved || /\bconst\s+enum\b/.test(attempt(() => readFileSync(file, 'utf8')) ?? '');
}

/** ts-loader declares neither the types that types import, nor the files that only tsconfig.json includes. */
export function foldersWithTypes(sources: string[]): string[] {
  const folders = [
    ...new Set(sources.filter((file) => TYPESCRIPT.test(file)).map((file) => path.dirname(file))),
  ];
  return folders.filter((folder) => !folders.some((other) => folder.startsWith(other + path.sep)));
}

/** ts-loader puts the number of each file's edits into a module's hash, so hashed names would differ from a cold build's. */
export function forgetEditCounts(compiler: Compiler): void {
  compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
    if (!compiler.modifiedFiles) return;
    const { beforeParse } = compiler.webpack.NormalModule.getCompilationHooks(compilation);
    beforeParse.tap(PLUGIN_NAME, ({ buildMeta = {} }) => {
      if (buildMeta.tsLoaderFileVersion) buildMeta.tsLoaderFileVersion = 0;
      const counts = (buildMeta.tsLoaderDefinitionFileVersions ?? []) as string[];
      for (const [index, count] of counts.entries()) counts[index] = count.replace(/@\d+$/, '@0');
    });
  });
}
