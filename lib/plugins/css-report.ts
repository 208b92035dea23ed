// Writes the text of a stylesheet's .order.txt.
import path from 'node:path';
import { compareText, toSlashes } from '../support/paths.js';
import type { ImportGraph } from './import-graph.js';

export interface Sheet {
  name: string;
  /** Its sources, as they stand in it. */
  order: string[];
  /** The entries from which it is loaded. */
  entries: string[];
}

const MAX_CHAINS = 5;
const MAX_CONFLICTS = 5;

export function describeOrder(sheet: Sheet, all: Sheet[], graph: ImportGraph, context: string): string {
  const show = (file: string): string =>
    path.isAbsolute(file) ? toSlashes(path.relative(context, file)) : file;
  const roots = new Map(
    sheet.entries.flatMap((entry) => graph.filesOfEntry(entry).map((file) => [file, entry])),
  );
  const reached = graph.reachedFrom([...roots.keys()]);
  const importers = importersByFile([...reached.keys()], graph);
  const conflicts = findConflicts(sheet.order, [...reached.keys()], graph);
  const onSamePage = all.filter(
    (other) => other !== sheet && other.entries.some((entry) => sheet.entries.includes(entry)),
  );

  const chainTo = (file: string | undefined): string[] =>
    file ? [...chainTo(reached.get(file)), show(file)] : [];
  const notesOn = (source: string, index: number): string[] => {
    const chains = (importers.get(source) ?? [])
      .map((importer) => `via ${chainTo(importer).join(' > ')}`)
      .sort(compareText);
    const duplicates = sheet.order.flatMap((other, at) =>
      other === source && at !== index ? [`number ${at + 1}`] : [],
    );
    duplicates.push(
      ...onSamePage
        .filter((other) => other.order.includes(source))
        .map(({ name }) => `in ${name}`)
        .sort(compareText),
    );
    const disagreements = conflicts
      .filter(({ second }) => second === source)
      .map(
        ({ first, agrees, disagrees }) =>
          `! order conflict: ${show(agrees)} imports ${show(first)} before this file, and ${show(disagrees)} after it`,
      );
    return [
      ...(roots.has(source) ? [`via the entry "${roots.get(source)}"`] : []),
      ...capped(chains, MAX_CHAINS),
      ...(duplicates.length > 0 ? [`! included twice: also ${duplicates.join(', ')}`] : []),
      ...capped(disagreements, MAX_CONFLICTS),
    ];
  };
  return sheet.order
    .flatMap((source, index) => [
      `${index + 1}. ${show(source)}\n`,
      ...notesOn(source, index).map((note) => `   ${note}\n`),
    ])
    .join('');
}

function capped(lines: string[], most: number): string[] {
  return lines.length <= most ? lines : [...lines.slice(0, most), `and ${lines.length - most} more`];
}

function importersByFile(files: string[], graph: ImportGraph): Map<string, string[]> {
  const importers = new Map<string, string[]>();
  for (const file of files) {
    for (const imported of graph.importsOf(file))
      importers.set(imported, [...(importers.get(imported) ?? []), file]);
  }
  return importers;
}

interface Conflict {
  /** Two sources in their actual order, an importer that asks for that order, and one that asks for the other. */
  first: string;
  second: string;
  agrees: string;
  disagrees: string;
}

function findConflicts(order: string[], importers: string[], graph: ImportGraph): Conflict[] {
  const sources = new Set(order);
  const brought = new Map<string, string[]>();
  const broughtBy = (file: string): string[] => {
    if (!brought.has(file)) {
      // Set first, so that a cycle of imports ends.
      brought.set(file, []);
      brought.set(file, [
        ...new Set([...graph.importsOf(file).flatMap(broughtBy), ...(sources.has(file) ? [file] : [])]),
      ]);
    }
    return brought.get(file) ?? [];
  };

  // An importer decides the order of two sources when they come through different imports of its own.
  const wantedOrders = new Map<string, Map<string, string>>();
  for (const importer of importers) {
    const earlier = new Set<string>();
    for (const imported of graph.importsOf(importer)) {
      const fresh = broughtBy(imported).filter((source) => !earlier.has(source));
      for (const before of earlier) {
        const later = wantedOrders.get(before) ?? new Map<string, string>();
        for (const after of fresh) if (!later.has(after)) later.set(after, importer);
        wantedOrders.set(before, later);
      }
      for (const source of fresh) earlier.add(source);
    }
  }

  const unique = [...sources];
  return unique.flatMap((first, index) =>
    unique.slice(index + 1).flatMap((second) => {
      const [agrees, disagrees] = [
        wantedOrders.get(first)?.get(second),
        wantedOrders.get(second)?.get(first),
      ];
      return agrees && disagrees ? [{ first, second, agrees, disagrees }] : [];
    }),
  );
}
