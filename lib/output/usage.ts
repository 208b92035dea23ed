import type { Compilation } from 'webpack';

export type Entrypoint = Compilation['entrypoints'] extends Map<string, infer Group> ? Group : never;
export type ChunkGroup = Compilation['chunkGroups'][number];

/** The groups that load with an entry, in order: those that it depends on, then itself. */
export function initialGroups(entrypoint: ChunkGroup, found = new Set<ChunkGroup>()): ChunkGroup[] {
  for (const parent of entrypoint.getParents()) if (!found.has(parent)) initialGroups(parent, found);
  return [...found.add(entrypoint)];
}

/** For each asset name, the entries that load it at once or later. */
export function entriesByAsset(compilation: Compilation): Map<string, Set<string>> {
  const users = new Map<string, Set<string>>();
  const namesOf = memoize((group: ChunkGroup) =>
    group.chunks.flatMap((chunk) => [...chunk.files, ...chunk.auxiliaryFiles]),
  );
  const use = (name: string, entry: string): void =>
    void users.set(name, (users.get(name) ?? new Set()).add(entry));

  const entrypoints = new Set<ChunkGroup>(compilation.entrypoints.values());
  for (const [entry, entrypoint] of compilation.entrypoints) {
    const groups = new Set(initialGroups(entrypoint));
    for (const group of groups) {
      for (const name of namesOf(group)) use(name, entry);
      // Workers are asynchronous entrypoints. Entries among the children depend on this one.
      for (const child of [...group.childrenIterable, ...(group.asyncEntrypointsIterable ?? [])]) {
        if (!entrypoints.has(child)) groups.add(child);
      }
    }
  }
  // Extracted licences and compressed copies belong with the file that they came from.
  for (const [name, entries] of users) {
    for (const related of Object.values(compilation.getAsset(name)?.info.related ?? {}).flat()) {
      if (related) for (const entry of entries) use(related, entry);
    }
  }
  return users;
}

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}
