// Adds what the bundles know to the changed files of a round, so that reload-rules.ts can decide without I/O.
import type { HashedNames } from './hashed-names.js';
import type { HotBundle } from './hot-bundle.js';
import type { RoundChanges } from './reload-rules.js';
import type { ChangedOutput, RoundResult } from './round-result.js';
import type { SourceRole } from './source-roles.js';

export function describeChanges(
  round: RoundResult,
  bundles: HotBundle[],
  hashedNames: HashedNames,
): RoundChanges {
  const sources = round.sources.map((source) => ({ ...source, role: strongestRole(source.path, bundles) }));

  const buildHashes = bundles.flatMap(({ hash }) => hash ?? []);
  const compared = hashedNames.compare(round.outputs, buildHashes);
  const outputs = compared.map((output) => ({ ...output, isHot: isHot(output, bundles) }));

  return { sources, outputs };
}

function strongestRole(file: string, bundles: HotBundle[]): SourceRole | undefined {
  const roles = bundles.map((bundle) => bundle.roleOf(file));
  if (roles.includes('module')) return 'module';
  if (roles.includes('dependency')) return 'dependency';

  return undefined;
}

function isHot({ path, written }: ChangedOutput, bundles: HotBundle[]): boolean {
  const isScriptOfBundle = written && bundles.some((bundle) => bundle.coversScript(written.firstPath));
  if (isScriptOfBundle) return true;

  // One task's output may be a module that a bundle imports.
  return strongestRole(path, bundles) === 'module';
}
