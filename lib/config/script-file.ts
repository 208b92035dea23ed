// Loads a config from a JavaScript or TypeScript file, and loads it again after an edit.
import { existsSync, readFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { Jiti } from 'jiti' with { 'resolution-mode': 'import' };
import { toFailure } from '../report/errors.js';
import { lazy } from '../support/lazy.js';
import { displayPath, realPath, toSlashes } from '../support/paths.js';
import { isObject } from '../support/values.js';
import { withImports } from './imports.js';
import { decodeText, emptyFile, encodingOf, fileProblem } from './text.js';

/** The text that each file had when it was last loaded well, and a number that makes import() load it again. */
const loaded = new Map<string, { text?: string; revision: number }>();

/** Files that may have changed since Node loaded them. It can forget CommonJS, but no ES module. */
const outdated = new Set<string>();
const MODULE_SYNTAX = /^\s*(?:import|export)[\s{*]/m;
const COMMENT = /^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm;

export function forgetScripts(files: string[]): void {
  for (const file of files) {
    const real = realPath(file);
    const parent = require.cache[real]?.parent;
    if (parent) parent.children = parent.children.filter(({ filename }) => filename !== real);
    // jiti's keys have forward slashes on Windows too.
    for (const key of [real, toSlashes(real)]) delete require.cache[key];
    outdated.add(file);
  }
}

export async function loadScriptFile(file: string, extension: string): Promise<unknown> {
  const bytes = await fs.readFile(file);
  const text = decodeScript(bytes, file);
  if (text.trim() === '') throw emptyFile(file);

  let exported: unknown;
  try {
    exported = await importScript(file, extension, text, encodingOf(bytes) === 'utf-8');
  } catch (error) {
    throw (
      syntaxProblem(error, file, extension, text) ??
      toFailure(error, `The config file ${displayPath(file)} failed`)
    );
  }

  const config = defaultExportOf(exported);
  if (isMissingExport(config, text)) {
    throw fileProblem(file, 'it exports no config. Use `export default` or `module.exports =`.', 1);
  }
  return config;
}

/** A byte that is not UTF-8 does no harm in a comment, and Node itself lets it pass. */
function decodeScript(bytes: Buffer, file: string): string {
  if (encodingOf(bytes) !== 'utf-8') return decodeText(bytes, file);

  const text = new TextDecoder().decode(bytes);
  const hasBadByteInCode = text.replace(COMMENT, '').includes('\uFFFD');
  return hasBadByteInCode ? decodeText(bytes, file) : text;
}

async function importScript(
  file: string,
  extension: string,
  text: string,
  isUtf8: boolean,
): Promise<unknown> {
  if (outdated.has(file)) await reloadImports(file);

  // `extension` is in lower case, so the last test fails for a name such as webpack.config.JS.
  const isForNode = isUtf8 && extension.endsWith('js') && file.endsWith(extension);
  if (!isForNode) return importTranspiled(file, extension, text);

  const isOutdatedEsModule = outdated.has(file) && MODULE_SYNTAX.test(text);
  // Node knows the file by its real path.
  if (isOutdatedEsModule) return importTranspiled(realPath(file), extension, text);

  return importNatively(file, text);
}

function defaultExportOf(exported: unknown): unknown {
  const isModule =
    isObject(exported) && (types.isModuleNamespaceObject(exported) || exported.__esModule === true);
  return isModule ? (exported as { default?: unknown }).default : exported;
}

/** A CommonJS file that exports nothing gives `{}`. Only its text tells that from `module.exports = {}`. */
function isMissingExport(config: unknown, text: string): boolean {
  if (config === undefined) return true;

  const isEmptyObject = isObject(config) && !types.isPromise(config) && Object.keys(config).length === 0;
  return isEmptyObject && !/\bexports?\b/.test(text);
}

/** Puts a config's imports into require's cache, where jiti looks before it would ask Node for its old copy. */
async function reloadImports(config: string): Promise<void> {
  const texts = withImports(config)
    .filter((file) => /\.[cm]?[jt]s$/.test(file) && existsSync(file))
    .map((file) => [file, readFileSync(file, 'utf8')] as const);
  if (!texts.some(([, text]) => MODULE_SYNTAX.test(text))) return;
  for (const [file, text] of texts) {
    if (file === config || require.cache[toSlashes(file)] || file.endsWith('ts')) continue;
    if (MODULE_SYNTAX.test(text)) await importTranspiled(file, path.extname(file), text);
    else createRequire(file)(file);
    require.cache[toSlashes(file)] ??= require.cache[file];
  }
}

async function importNatively(file: string, text: string): Promise<unknown> {
  const last = loaded.get(file);
  let revision = last?.revision ?? 0;
  if (last && last.text !== text) {
    revision++;
    delete require.cache[await fs.realpath(file)];
  }
  loaded.set(file, { revision });

  const isEditedEsModule = revision > 0 && MODULE_SYNTAX.test(text);
  // require() first: webpack's cache finds what a config depends on through require's own records.
  let exported = isEditedEsModule ? undefined : requireIfPossible(file);
  exported ??= await import(`${pathToFileURL(file).href}?revision=${revision}`);
  loaded.set(file, { text, revision });
  return exported;
}

/** Gives nothing for a file that only import() can load. */
function requireIfPossible(file: string): unknown {
  try {
    return createRequire(file)(file);
  } catch (error) {
    if (needsImport(error)) return undefined;
    throw error;
  }
}

function needsImport(error: unknown): boolean {
  return /^ERR_REQUIRE_(?:ESM|ASYNC_MODULE)$/.test((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

async function importTranspiled(file: string, extension: string, text: string): Promise<unknown> {
  // jiti tells TypeScript by the name, in lower case.
  const filename = file.slice(0, -extension.length) + extension;
  return await createJiti(file).evalModule(text, { filename, async: true, forceTranspile: true });
}

function createJiti(file: string): Jiti {
  return lazy.jiti().createJiti(file, { fsCache: false, interopDefault: true });
}

/** Node gives no position for a syntax error in an ES module, so the text is parsed once more. */
function syntaxProblem(error: unknown, file: string, extension: string, text: string): Error | undefined {
  if (!(error instanceof Error) || (error.name !== 'SyntaxError' && !error.message.includes('ParseError'))) {
    return undefined;
  }
  const jiti = createJiti(file);
  const found: unknown = jiti.options.transform?.({
    source: text,
    filename: file,
    ts: extension.endsWith('ts'),
  }).error;
  const place = (found as { loc?: { line: number; column: number } } | undefined)?.loc;
  if (!place) return undefined;
  const [problem = ''] = (found as Error).message.replace(`${file}: `, '').split('\n');
  return fileProblem(file, problem.replace(/ \(\d+:\d+\)$/, ''), place.line, place.column + 1);
}
