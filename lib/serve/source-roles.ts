// Tells what a source file is to the latest build of one config.
import path from 'node:path';
import type { Compilation } from 'webpack';
import { partsOf } from '../plugins/css-modules.js';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';

/** A `module` is part of the bundle. A `dependency` is only read for it, as a template that Tailwind scans. */
export type SourceRole = 'module' | 'dependency';

export class SourceRoles {
  /** A file stays a module, because a typo in the file that imports it takes it out of the next build. */
  readonly #knownModules = new Set<string>();
  #compilation?: Compilation;
  /** The files that the build has read. They are listed at the first question. */
  #dependencies?: Set<string>;

  noteBuild(compilation: Compilation): void {
    this.#compilation = compilation;
    this.#dependencies = undefined;
  }

  roleOf(file: string): SourceRole | undefined {
    if (this.#knownModules.has(file)) return 'module';

    const compilation = this.#compilation;
    if (!compilation) return undefined;

    // Rspack refuses access to a compilation once the next one has begun.
    const role = attempt(() => this.#findRole(file, compilation));
    if (role === 'module') this.#knownModules.add(file);
    return role;
  }

  #findRole(file: string, compilation: Compilation): SourceRole | undefined {
    this.#dependencies ??= new Set(compilation.fileDependencies);
    if (!this.#dependencies.has(file)) return undefined;

    const isInBundle = hasModuleFrom(file, compilation) || hasAssetFrom(file, compilation);
    return isInBundle ? 'module' : 'dependency';
  }
}

function hasModuleFrom(file: string, compilation: Compilation): boolean {
  const modules = [...compilation.modules].flatMap(partsOf);
  return modules.some((module) => module.nameForCondition() === file);
}

function hasAssetFrom(file: string, compilation: Compilation): boolean {
  return compilation.getAssets().some(({ info: { sourceFilename } }) => {
    if (sourceFilename === undefined) return false;

    return path.resolve(compilation.compiler.context, withoutQuery(sourceFilename)) === file;
  });
}
