const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { blocksOf, PAGES } = require('../support/docs');
const { Project, ROOT } = require('../support/project');

describe('the types', () => {
  for (const [title, nodeTypes] of [
    ['with @types/node 20', '@types/node'],
    ['repeated with @types/node 22', 'types-node22'],
  ]) {
    it(`let a strict program and the docs' snippets compile, ${title}`, async () => {
      const snippets = PAGES.flatMap((page) =>
        blocksOf(page, 'js').map((code, index) => [`${path.basename(page, '.md')}-${index}.cjs`, code]),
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
      // JavaScript has no place for the type of a task's callback, and some gulp plugins have no types.
      const errors = output
        .split('\n')
        .filter((line) => /error TS/.test(line) && !/TS7006: Parameter 'done'|TS7016/.test(line));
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
