// Works out which entries use each asset, and which piped files are in each entry.
import type { Compilation } from 'webpack';
import { requestFinder } from '../input/requests.js';
import { auxiliaryFinder } from './chunk-assets.js';

export type ChunkGroup = Compilation['chunkGroups'][number];

/** The groups that load with an entry, in order: those that it depends on, then itself. */
export function initialGroups(entrypoint: ChunkGroup, found = new Set<ChunkGroup>()): ChunkGroup[] {
  for (const parent of entrypoint.getParents()) if (!found.has(parent)) initialGroups(parent, found);
  return [...found.add(entrypoint)];
}

/** For each asset name, the entries that load it at once or later. */
export function entriesByAsset(
  compilation: Compilation,
  read: (name: string) => string,
): Map<string, Set<string>> {
  const users = new Map<string, Set<string>>();
  const auxiliaryOf = auxiliaryFinder(compilation, read);
  const use = (name: string, entry: string): void => {
    const entries = users.get(name) ?? new Set();
    users.set(name, entries.add(entry));
  };

  const entrypoints = new Set<ChunkGroup>(compilation.entrypoints.values());
  for (const [entry, entrypoint] of compilation.entrypoints) {
    const chunks = loadedGroups(entrypoint, entrypoints).flatMap((group) => group.chunks);
    const names = chunks.flatMap((chunk) => [...chunk.files, ...auxiliaryOf(chunk)]);
    for (const name of names) use(name, entry);
  }
  for (const [name, entries] of users) {
    for (const related of relatedAssets(compilation, name)) {
      for (const entry of entries) use(related, entry);
    }
  }
  return users;
}

/** The groups that an entry loads, at once or later. */
function loadedGroups(entrypoint: ChunkGroup, allEntrypoints: Set<ChunkGroup>): ChunkGroup[] {
  const groups = new Set(initialGroups(entrypoint));
  for (const group of groups) {
    const workers = group.asyncEntrypointsIterable ?? [];
    for (const child of [...group.childrenIterable, ...workers]) {
      // An entry among the children names this group in its `dependOn`, and is not loaded by it.
      if (!allEntrypoints.has(child)) groups.add(child);
    }
  }
  return [...groups];
}

/** Extracted licences and compressed copies belong with the file that they came from. */
function relatedAssets(compilation: Compilation, name: string): string[] {
  const related = compilation.getAsset(name)?.info.related ?? {};
  return Object.values(related)
    .flat()
    .filter((each): each is string => Boolean(each));
}

/** For each entry, the piped files that are part of it, also where the config lists them under a name of its own. */
export function sourcesByEntry(compilation: Compilation, piped: string[]): Map<string, string[]> {
  const find = requestFinder(piped, compilation.options);
  const sourcesOf = (dependencies: object[]): string[] =>
    dependencies
      // A DLL's entry is one dependency that holds the others.
      .flatMap((dependency) => (dependency as { dependencies?: object[] }).dependencies ?? dependency)
      .flatMap((dependency) => find((dependency as { request?: string }).request ?? '') ?? []);
  return new Map([...compilation.entries].map(([name, { dependencies }]) => [name, sourcesOf(dependencies)]));
}
