// Loads a config from a JSON or YAML file.
import fs from 'node:fs/promises';
import type { ParseError } from 'jsonc-parser';
import { lazy } from '../support/lazy.js';
import { isObject } from '../support/values.js';
import { restoreValues } from './restore-values.js';
import { decodeText, emptyFile, fileProblem, positionAt } from './text.js';

const MAX_BYTES = 10_000_000;
const MAX_ALIAS_WEIGHT = 10_000;

export async function loadDataFile(file: string, extension: string): Promise<unknown> {
  if ((await fs.stat(file)).size > MAX_BYTES) {
    throw fileProblem(file, 'it is over the limit of 10 MB. Move the large data into a separate file.');
  }
  const text = decodeText(await fs.readFile(file), file).replace(/\r\n?/g, '\n');
  const data = extension === '.json' ? parseJson(text, file) : parseYaml(text, file);
  if (data === undefined || data === null) throw emptyFile(file);
  if (![data].flat().every(isObject))
    throw fileProblem(file, 'it must hold an object, or a list of objects.', 1);
  return Array.isArray(data)
    ? data.map((config: object) => restoreValues(config, file))
    : restoreValues(data, file);
}

function parseJson(text: string, file: string): unknown {
  const { parse, printParseErrorCode } = lazy.jsonc();
  const errors: ParseError[] = [];
  const data: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return data;
  const problem = printParseErrorCode(first.error)
    .replace(/(?<=[a-z])[A-Z]/g, ' $&')
    .toLowerCase();
  throw fileProblem(file, `${problem}.`, ...positionAt(text, first.offset));
}

function parseYaml(text: string, file: string): unknown {
  const { parseDocument, visit } = lazy.yaml();
  const document = parseDocument(text, { merge: true, prettyErrors: false });
  // An unknown tag is only a warning to the parser, which would go on with a plain string.
  const [first] = [
    ...document.errors,
    ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED'),
  ];
  if (first) throw fileProblem(file, first.message, ...positionAt(text, first.pos[0]));

  try {
    const data: unknown = document.toJS({ maxAliasCount: MAX_ALIAS_WEIGHT });
    // Throws for an alias that contains itself.
    JSON.stringify(data);
    return data;
  } catch (error) {
    const { message } = error as Error;
    let offset: number | undefined;
    visit(document, {
      Alias(_, alias) {
        if (!message.includes('Unresolved') || message.endsWith(alias.source)) offset ??= alias.range?.[0];
      },
    });
    const problem = message.includes('Unresolved')
      ? message
      : 'its aliases repeat too much, or contain themselves.';
    throw fileProblem(file, problem, ...positionAt(text, offset ?? 0));
  }
}
