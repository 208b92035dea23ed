import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  globalIgnores(['**/dist/', '.tmp/', 'examples/*/public/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // The entry points merge their types into the function that `require()` returns.
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      'no-restricted-imports': ['error', { patterns: ['webpack/lib/*'] }],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  { files: ['examples/*/src/**'], languageOptions: { globals: globals.browser } },
);
