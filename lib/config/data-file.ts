// Loads a config from a JSON or YAML file.
import fs from 'node:fs/promises';
import type { ParseError } from 'jsonc-parser';
import type { Document } from 'yaml';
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
  if (![data].flat().every(isObject)) {
    throw fileProblem(file, 'it must hold an object, or a list of objects.', 1);
  }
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
  const document = lazy.yaml().parseDocument(text, { merge: true, prettyErrors: false });
  // An unknown tag is only a warning to the parser, which would go on with a plain string.
  const unknownTags = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED');
  const first = document.errors[0] ?? unknownTags[0];
  if (first) throw fileProblem(file, first.message, ...positionAt(text, first.pos[0]));

  try {
    const data: unknown = document.toJS({ maxAliasCount: MAX_ALIAS_WEIGHT });
    // Throws for an alias that contains itself.
    JSON.stringify(data);
    return data;
  } catch (error) {
    const { problem, offset } = explainBadAlias(document, error as Error);
    throw fileProblem(file, problem, ...positionAt(text, offset));
  }
}

/** The parser gives no position. This points at the alias that has no anchor, or else at the first alias. */
function explainBadAlias(document: Document, { message }: Error): { problem: string; offset: number } {
  const hasNoAnchor = message.includes('Unresolved');
  let offset: number | undefined;
  lazy.yaml().visit(document, {
    Alias(_, alias) {
      if (!hasNoAnchor || message.endsWith(alias.source)) offset ??= alias.range?.[0];
    },
  });
  const problem = hasNoAnchor ? message : 'its aliases repeat too much, or contain themselves.';
  return { problem, offset: offset ?? 0 };
}
