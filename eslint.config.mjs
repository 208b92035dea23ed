import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of lib/, from the top down. Each imports only from rows below its own. */
const LAYERS = [
  ['webpack-stream'],
  ['bundler.js'],
  ['watch'],
  ['serve', 'client'],
  ['compiler'],
  ['html'],
  ['gulp', 'plugins'],
  ['output'],
  ['engine', 'changes'],
  ['input', 'config'],
  ['report'],
  ['support'],
];

const noInternals = { group: ['webpack/lib/*'], message: 'These files move. Use compiler.webpack.' };

/** Code is hard to read if it does several things in one expression, or has many branches in one function. */
const ONE_STEP_ON_A_LINE = {
  complexity: ['error', 12],
  curly: ['error', 'multi-line'],
  'no-nested-ternary': 'error',
  'no-sequences': ['error', { allowInParentheses: false }],
  'no-restricted-syntax': [
    'error',
    {
      selector: ':not(ExpressionStatement, ForStatement) > AssignmentExpression',
      message: 'Give the assignment a line of its own.',
    },
    {
      selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
      message: 'Declare each variable on a line of its own.',
    },
    {
      selector: ':matches(ForStatement, ForOfStatement, WhileStatement) > EmptyStatement',
      message: 'Put the work of the loop into its body.',
    },
  ],
};

/** `toLib` is a pattern for the way from the `files` up to lib/. */
function layerRule(name, below, files, toLib) {
  const upward = {
    regex: `^${toLib}/(?!(?:${below.join('|')})(?:/|$))`,
    message: `${name} may import only from the layers below it. See docs/architecture.md.`,
  };
  return {
    files: [files],
    rules: { 'no-restricted-imports': ['error', { patterns: [noInternals, upward] }] },
  };
}

const layerRules = LAYERS.flatMap((row, index) =>
  row.flatMap((name) => {
    const below = LAYERS.slice(index + 1).flat();
    if (name.endsWith('.js')) return layerRule(name, below, `lib/${name.replace('.js', '.ts')}`, '[.]');

    return [
      layerRule(name, below, `lib/${name}/*`, '[.][.]'),
      layerRule(name, below, `lib/${name}/*/*`, '[.][.]/[.][.]'),
    ];
  }),
);

export default defineConfig(
  globalIgnores(['**/dist/', '.tmp/', 'examples/*/public/', 'examples/*/site/assets/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.mts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // The entry points merge their types into the function that `require()` returns.
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      'no-restricted-imports': ['error', { patterns: [noInternals] }],
      ...ONE_STEP_ON_A_LINE,
    },
  },
  layerRules,
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['examples/*/src/**/*.{js,jsx}'],
    languageOptions: { globals: globals.browser, parserOptions: { ecmaFeatures: { jsx: true } } },
  },
);
