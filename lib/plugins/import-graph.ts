// Records which file imports which, in the order of the import statements.
import type { Compilation, Dependency, Module, ModuleGraph, NormalModule } from 'webpack';

/** The file that a module was made from. Loaders make several modules of one stylesheet. */
export function sourceOf(module: Module): string | undefined {
  return (
    (module as Partial<NormalModule>).resourceResolveData?.path || module.nameForCondition() || undefined
  );
}

export class ImportGraph {
  readonly #imports = new Map<string, Set<string>>();
  readonly #entryFiles = new Map<string, string[]>();

  constructor({ modules, moduleGraph, entries }: Compilation) {
    const extracted: [from: string, to: string][] = [];
    for (const module of modules) {
      const from = sourceOf(module);
      if (!from) continue;
      for (const target of targetsOf(module, moduleGraph)) {
        const to = sourceOf(target);
        if (!to || to === from) continue;
        if ('content' in target) extracted.push([from, to]);
        else this.#link(from, to);
      }
    }
    // An extracting loader lists all nested @imports as its own. They count only where no closer link is known.
    for (const [from, to] of extracted) if (!this.reachedFrom([from]).has(to)) this.#link(from, to);

    for (const [name, { dependencies }] of entries) {
      const files = dependencies
        .map((dependency) => moduleGraph.getResolvedModule(dependency))
        .map((module) => module && sourceOf(module));
      this.#entryFiles.set(
        name,
        files.filter((file) => typeof file === 'string'),
      );
    }
  }

  importsOf(file: string): string[] {
    return [...(this.#imports.get(file) ?? [])];
  }

  filesOfEntry(name: string): string[] {
    return this.#entryFiles.get(name) ?? [];
  }

  /** Each file that the roots lead to, with its importer on a shortest way there. */
  reachedFrom(roots: string[]): Map<string, string | undefined> {
    const reached = new Map<string, string | undefined>(roots.map((root) => [root, undefined]));
    for (const file of reached.keys()) {
      for (const next of this.importsOf(file)) if (!reached.has(next)) reached.set(next, file);
    }
    return reached;
  }

  #link(from: string, to: string): void {
    this.#imports.set(from, (this.#imports.get(from) ?? new Set<string>()).add(to));
  }
}

/** The modules that a module imports, in the order of its statements. */
function targetsOf(module: Module, moduleGraph: ModuleGraph): Module[] {
  const connections = [...moduleGraph.getOutgoingConnections(module)];
  connections.sort((a, b) => positionOf(a.dependency) - positionOf(b.dependency));

  return connections.flatMap(({ resolvedModule: target }) => {
    if (!target) return [];
    if (sourceOf(target) || target === module) return [target];

    // require.context has no file, and stands for the files that it finds.
    return targetsOf(target, moduleGraph);
  });
}

function positionOf(dependency: Dependency | null): number {
  const { start } = (dependency?.loc ?? {}) as { start?: { line: number; column?: number } };
  return start ? start.line * 1e6 + (start.column ?? 0) : 0;
}
