// Reads what a script declares, and what it expects from a bundler.
import type { AnyNode, Identifier, Program } from 'acorn';
import type { Scope } from 'eslint-scope';
import { lazy } from '../support/lazy.js';
import { attempt } from '../support/values.js';

export interface ScriptFacts {
  /** It has `import`, `import()`, `import.meta`, `export` or an `await` at its top level. */
  hasModuleSyntax: boolean;
  /** The paths in its `import` and `export from` statements. */
  imports: string[];
  /** The names such as `require` that it uses with no test of whether they exist. */
  unguardedNames: string[];
  /** It tests for a module system, as a UMD library does. */
  testsForModules: boolean;
  /** The other global names that it uses. For `a.b.c`, these are `a`, `a.b` and `a.b.c`. */
  usedNames: Set<string>;
  /** Its top-level `let`, `const` and `class` names. */
  lexicalNames: string[];
  /** Its top-level functions and `var` names, which become properties of `window`. */
  windowNames: string[];
}

/** One use of a global name. Its parents start with the program. */
interface Use {
  node: Identifier;
  parents: AnyNode[];
}

const MODULE_NAMES = ['require', 'module', 'exports', 'define'];
const BUNDLER_NAMES = [...MODULE_NAMES, 'global', 'process'];
const GLOBAL_OBJECTS = ['window', 'self', 'globalThis'];
const WEBPACK_NAME = /^__(?:webpack_\w+|dirname|filename|resourceQuery)$/;
const CONDITION = /^(?:IfStatement|ConditionalExpression|LogicalExpression|SwitchStatement|TryStatement)$/;

/** Gives nothing if the code is not valid JavaScript. */
export function readScriptFacts(code: string): ScriptFacts | undefined {
  const program = parse(code, 'script') ?? parse(code, 'module');
  if (!program) return undefined;

  const globalScope = globalScopeOf(program);
  const declared = new Set(globalScope.variables.map(({ name }) => name));
  const globalNodes = new Set<unknown>(globalScope.through.map(({ identifier }) => identifier));
  const uses: Use[] = [];
  let hasModuleSyntax = program.sourceType === 'module';
  lazy.acornWalk().fullAncestor(program, (node, _state, ancestors) => {
    if (node.type === 'ImportExpression') hasModuleSyntax = true;
    if (node.type !== 'Identifier' || !globalNodes.has(node) || declared.has(node.name)) return;
    uses.push({ node, parents: ancestors.filter((each) => each !== node) });
  });

  const tests = uses.filter(isTest);
  const unguarded = uses.filter((use) => expectsBundler(use) && !isGuarded(use, tests));
  const otherUses = uses.filter(({ node }) => !BUNDLER_NAMES.includes(node.name));
  const namesOf = (isWanted: (variable: Scope['variables'][number]) => boolean): string[] =>
    globalScope.variables.filter(isWanted).map(({ name }) => name);
  return {
    hasModuleSyntax,
    imports: program.body.flatMap((node) =>
      'source' in node && node.source ? String(node.source.value) : [],
    ),
    unguardedNames: [...new Set(unguarded.map(({ node }) => node.name))],
    testsForModules: tests.some((test) => MODULE_NAMES.includes(testedName(test))),
    usedNames: new Set(otherUses.flatMap(dottedNames)),
    lexicalNames: namesOf(isLexical),
    windowNames: namesOf((variable) => !isLexical(variable)),
  };
}

function parse(code: string, sourceType: 'script' | 'module'): Program | undefined {
  return attempt(() => lazy.acorn().parse(code, { ecmaVersion: 'latest', sourceType, ranges: true }));
}

function globalScopeOf(program: Program): Scope {
  const { analyze } = lazy.eslintScope();
  const options = { ecmaVersion: 2022, sourceType: program.sourceType, ignoreEval: true, optimistic: true };
  return analyze(program as Parameters<typeof analyze>[0], options).scopes[0] as Scope;
}

function isLexical({ defs }: Scope['variables'][number]): boolean {
  return defs.some(
    (def) => def.type === 'ClassName' || (def.type === 'Variable' && def.parent.kind !== 'var'),
  );
}

function dottedNames({ node, parents }: Use): string[] {
  const names = [node.name];
  let object: AnyNode = node;
  for (const parent of parents.toReversed()) {
    if (parent.type !== 'MemberExpression' || parent.object !== object) break;
    if (parent.computed || parent.property.type !== 'Identifier') break;
    names.push(`${names.at(-1)}.${parent.property.name}`);
    object = parent;
  }
  return names;
}

function isTypeof({ parents }: Use): boolean {
  const parent = parents.at(-1);
  return parent?.type === 'UnaryExpression' && parent.operator === 'typeof';
}

/** Both `typeof module` and `window.module` test whether there is a `module`. */
function isTest(use: Use): boolean {
  return isTypeof(use) || (GLOBAL_OBJECTS.includes(use.node.name) && BUNDLER_NAMES.includes(testedName(use)));
}

function testedName(use: Use): string {
  return dottedNames(use)[1]?.split('.')[1] ?? use.node.name;
}

function expectsBundler(use: Use): boolean {
  const { name } = use.node;
  if (isTypeof(use)) return false;
  if (name === 'process') return dottedNames(use).includes('process.env');
  return BUNDLER_NAMES.includes(name) || WEBPACK_NAME.test(name);
}

function isGuarded({ node: { name }, parents }: Use, tests: Use[]): boolean {
  const conditions = parents.filter(({ type }) => CONDITION.test(type));
  const alwaysRuns = conditions.length === 0 && !parents.some(({ type }) => type.includes('Function'));
  if (alwaysRuns) return false;

  // The test may stand anywhere, as in `var isNode = typeof module === 'object'`.
  const relatedNames = name === 'process' ? [name] : [name, ...MODULE_NAMES];
  if (tests.some((test) => relatedNames.includes(testedName(test)))) return true;
  // A script that calls require() under `if (typeof window === 'object')` does need that module in the browser.
  if (name === 'require' || name === 'process') return false;

  const testsForBrowser = (condition: AnyNode): boolean =>
    tests.some((test) => GLOBAL_OBJECTS.includes(test.node.name) && test.parents.includes(condition));
  return conditions.some((condition) => condition.type === 'TryStatement' || testsForBrowser(condition));
}
