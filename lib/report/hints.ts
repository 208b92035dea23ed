// Adds to webpack's messages what a gulp user can do about them.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Compiler } from 'webpack';
import { isInside } from '../support/paths.js';

/** The part of an engine's adapter that knows mistakes which are particular to that engine or its loaders. */
export interface HintSource {
  findHint(message: string): string | undefined;
}

const IMPORT_IN_COMMONJS =
  /Module parse failed[^]*(?:may appear only with 'sourceType: module'|(?:import statement|'export' declaration) outside a module)/;

export function withHint(message: string, compilers: Compiler[], engine: HintSource): string {
  const hint = engine.findHint(message) ?? findHint(message, compilers);
  return hint ? `${message}\n${hint}` : message;
}

function findHint(message: string, compilers: Compiler[]): string | undefined {
  if (IMPORT_IN_COMMONJS.test(message)) {
    return (
      'This file counts as CommonJS, where import and export are not allowed. If your package.json has the line ' +
      '"type": "commonjs", remove it: run "npm pkg delete type". Or rename the file so that it ends in .mjs.'
    );
  }
  const loader = /Can't resolve (?:loader )?'((?:@[\w-]+\/)?[\w-]+-loader)'/.exec(message)?.[1];
  if (loader) return `The loader is not installed. Run "npm install --save-dev ${loader}".`;
  if (missesOutput(message, compilers)) {
    return 'The output is kept in memory, not in output.path. If a plugin needs it on disk, set the option writeToDisk: true.';
  }
  if (!/Multiple (?:chunks|assets) (?:emit|produce)/.test(message)) return undefined;
  const fixed = compilers
    .map(({ options }) => options.output.filename)
    .find((filename) => typeof filename === 'string' && message.includes(filename));
  if (typeof fixed !== 'string') return undefined;
  return (
    `Several entries share the fixed output.filename "${fixed}". Put [name] in it to get one file ` +
    "for each entry, or join the piped files into one entry with the option entryName: () => 'main'."
  );
}

/** For an HTML file that was parsed as a script. */
export function htmlHint({ webpack, options }: Compiler, { name }: { name: string }): string {
  const copy = 'To only copy your pages, leave them out of the glob, and give them a task of their own.';
  if (name !== 'webpack') {
    return `${name} cannot take an HTML file as an entry. Build with webpack 5.109 or later, or use rspack.HtmlRspackPlugin. ${copy}`;
  }
  if (Number(webpack.version.split('.')[1]) < 109) {
    return `An HTML file as an entry needs webpack 5.109 or later, and you have ${webpack.version}. Run "npm install --save-dev webpack@5". ${copy}`;
  }
  return options.experiments.html
    ? copy
    : "webpack's own support for HTML is off, because the config sets experiments.html to false or has a rule for HTML files. Remove that, or give the rule a loader.";
}

/** The same for an error that ended a build. */
export function errorWithHint(error: unknown, compilers: Compiler[], engine: HintSource): unknown {
  if (!(error instanceof Error)) return error;
  const message = withHint(error.message, compilers, engine);
  return message === error.message
    ? error
    : Object.assign(new Error(message, { cause: error }), { stack: error.stack });
}

/** Whether the message is about a file that is missing only because the output is in memory. */
function missesOutput(message: string, compilers: Compiler[]): boolean {
  if (!message.includes('ENOENT')) return false;
  const files = [...message.matchAll(/'([^'\n]+)'/g)].map(([, file = '']) => path.resolve(file));
  const leadsTo = (folder: string, outputPath: string): boolean =>
    isInside(folder, outputPath) && !existsSync(folder);
  return compilers.some(
    ({ outputPath, outputFileSystem }) =>
      '__vol' in Object(outputFileSystem) &&
      files.some((file) => isInside(outputPath, file) || leadsTo(path.dirname(file), outputPath)),
  );
}
