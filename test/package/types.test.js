const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { allBlocksOf, blocksOf, PAGES } = require('../support/docs');
const { Project, ROOT } = require('../support/project');

const FRAGMENT = `import { dest, parallel, src } from 'gulp';
  import webpack, { Bundler } from 'gulp-webpack-pipe';
  declare const bundler: Bundler, scripts: () => Promise<void>, styles: typeof scripts, pages: typeof scripts;\n`;

describe('the types', () => {
  for (const [title, nodeTypes] of [
    ['with @types/node 20', '@types/node'],
    ['repeated with @types/node 22', 'types-node22'],
  ]) {
    it(`let a strict program and the docs' snippets compile, ${title}`, async () => {
      // A block of TypeScript with no file name is a fragment, which uses the names that FRAGMENT declares.
      const snippets = PAGES.flatMap((page) =>
        allBlocksOf(page)
          .filter(({ language, name }) => language === 'ts' || /^(?:gulpfile|server)\./.test(name))
          .map(({ language, code, name }, index) => [
            `${path.basename(page, '.md')}-${index}.${language === 'ts' ? 'cts' : name.endsWith('.mjs') ? 'mjs' : 'cjs'}`,
            name ? code : FRAGMENT + code,
          ]),
      );
      const programs = ['mts', 'cts'].map((extension) =>
        path.join(ROOT, `test/fixtures/consumer.${extension}`),
      );
      const compilerOptions = {
        noEmit: true,
        strict: true,
        checkJs: true,
        skipLibCheck: true,
        module: 'node20',
        types: ['node'],
        typeRoots: ['types'],
      };
      const project = new Project({
        ...Object.fromEntries(snippets),
        'public/manifest.json': blocksOf('docs/manifest.md', 'json')[0],
        'tsconfig.json': JSON.stringify({
          compilerOptions,
          files: [...programs, ...snippets.map(([name]) => name)],
        }),
      });
      project.link('types/node', path.join(ROOT, 'node_modules', nodeTypes));
      const { output } = await project.node(require.resolve('typescript/bin/tsc'), '--listFiles');
      // Some gulp plugins have no types.
      const errors = output.split('\n').filter((line) => /error TS/.test(line) && !/TS7016/.test(line));
      assert.deepEqual(errors, []);
      assert.ok(
        output.includes(`node_modules/${nodeTypes}/stream.d.ts`) && output.includes('errors-0.cjs'),
        output,
      );
    }).timeout(120_000);
  }

  it('have no `any`', () => {
    const files = fs
      .readdirSync(path.join(ROOT, 'dist'), { recursive: true })
      .filter((name) => /\.d\.m?ts$/.test(name));
    assert.ok(files.includes('bundler.d.ts'));
    for (const name of files)
      assert.doesNotMatch(
        fs.readFileSync(path.join(ROOT, 'dist', name), 'utf8'),
        /[:<|,] ?any\b(?! [a-z])/,
        name,
      );
  });
});
