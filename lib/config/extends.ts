// Merges a config onto those that it `extends`, as webpack-cli does: each base once, after its own bases.
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Configuration } from 'webpack';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { lazy } from '../support/lazy.js';
import { displayPath } from '../support/paths.js';
import { attempt, isTextList } from '../support/values.js';
import { copyConfig } from './copy.js';
import { findConfigFile } from './file.js';

type Load = (file: string) => Promise<{ configs: Configuration[]; files: string[] }>;

export async function followExtends(
  config: Configuration,
  load: Load,
): Promise<{ config: Configuration; files: string[] }> {
  const files = new Set<string>();
  const layersOf = async (
    { extends: names, ...own }: Configuration,
    chain: string[],
  ): Promise<Configuration[]> => {
    const list: unknown = [names ?? []].flat();
    if (!isTextList(list)) {
      throw failure(`A config's "extends" must be a path or a list of paths, not ${describeValue(names)}.`);
    }
    const layers: Configuration[] = [];
    for (const file of list.map(findBase)) {
      if (chain.includes(file)) {
        throw failure(
          `The config file ${displayPath(file)} extends itself, directly or through another file. Remove one of the "extends".`,
        );
      }
      if (files.has(file)) continue;
      const base = await load(file);
      for (const each of base.files) files.add(each);
      for (const each of base.configs) layers.push(...(await layersOf(each, [...chain, file])));
    }
    return [...layers, own];
  };
  const layers = await layersOf(config, []);
  return { config: mergeLayers(layers), files: [...files] };
}

/** webpack-merge clones objects. Those that must not be cloned, such as `resolve.fileSystem`, are numbers during the merge. */
function mergeLayers(layers: Configuration[]): Configuration {
  const kept: unknown[] = [];
  const toNumber = (value: unknown): number => {
    kept.push(value);
    return kept.length - 1;
  };
  const fromNumber = (index: unknown): unknown => kept[index as number];

  const merged = lazy.webpackMerge().merge(layers.map((layer) => copyConfig(layer, toNumber)));
  return copyConfig(merged, fromNumber);
}

/** A path from the working folder, a file URL, or a package. */
function findBase(name: string): string {
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  const inPackage = (): string | undefined =>
    attempt(() => createRequire(path.resolve('gulpfile.js')).resolve(file));
  return attempt(() => findConfigFile(file)) ?? inPackage() ?? findConfigFile(file);
}
