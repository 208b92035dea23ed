// Writes the text of a stylesheet's .order.txt.
import path from 'node:path';
import { compareText, toSlashes } from '../support/paths.js';
import { addTo } from '../support/values.js';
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
  return new OrderReport(sheet, all, graph, context).text();
}

class OrderReport {
  readonly #order: string[];
  readonly #context: string;
  /** For each file that an entry lists, the name of that entry. */
  readonly #entryOf: Map<string, string>;
  /** For each file that the entries lead to, its importer on a shortest way there. */
  readonly #nearestImporter: Map<string, string | undefined>;
  readonly #importers: Map<string, string[]>;
  readonly #conflicts: Conflict[];
  readonly #sheetsOnSamePage: Sheet[];

  constructor(sheet: Sheet, all: Sheet[], graph: ImportGraph, context: string) {
    this.#order = sheet.order;
    this.#context = context;
    this.#entryOf = new Map(
      sheet.entries.flatMap((entry) => graph.filesOfEntry(entry).map((file) => [file, entry])),
    );
    this.#nearestImporter = graph.reachedFrom([...this.#entryOf.keys()]);

    const files = [...this.#nearestImporter.keys()];
    this.#importers = importersByFile(files, graph);
    this.#conflicts = findConflicts(sheet.order, files, graph);

    const sharesEntry = (other: Sheet): boolean =>
      other.entries.some((entry) => sheet.entries.includes(entry));
    this.#sheetsOnSamePage = all.filter((other) => other !== sheet && sharesEntry(other));
  }

  text(): string {
    let text = '';
    for (const [index, source] of this.#order.entries()) {
      text += `${index + 1}. ${this.#show(source)}\n`;
      for (const note of this.#notesOn(source, index)) text += `   ${note}\n`;
    }
    return text;
  }

  #notesOn(source: string, index: number): string[] {
    const notes: string[] = [];
    if (this.#entryOf.has(source)) notes.push(`via the entry "${this.#entryOf.get(source)}"`);
    notes.push(...capped(this.#describeImports(source), MAX_CHAINS));

    const otherPlaces = this.#otherPlacesOf(source, index);
    if (otherPlaces.length > 0) notes.push(`! included twice: also ${otherPlaces.join(', ')}`);
    notes.push(...capped(this.#describeConflicts(source), MAX_CONFLICTS));
    return notes;
  }

  #describeImports(source: string): string[] {
    const importers = this.#importers.get(source) ?? [];
    return importers.map((importer) => `via ${this.#chainTo(importer).join(' > ')}`).sort(compareText);
  }

  #chainTo(file: string | undefined): string[] {
    if (!file) return [];

    return [...this.#chainTo(this.#nearestImporter.get(file)), this.#show(file)];
  }

  #otherPlacesOf(source: string, index: number): string[] {
    const inThisSheet = this.#order.flatMap((other, at) =>
      other === source && at !== index ? `number ${at + 1}` : [],
    );
    const inOtherSheets = this.#sheetsOnSamePage
      .filter((other) => other.order.includes(source))
      .map(({ name }) => `in ${name}`)
      .sort(compareText);
    return [...inThisSheet, ...inOtherSheets];
  }

  #describeConflicts(source: string): string[] {
    const conflicts = this.#conflicts.filter(({ second }) => second === source);
    return conflicts.map(({ first, agrees, disagrees }) => {
      const oneOrder = `${this.#show(agrees)} imports ${this.#show(first)} before this file`;
      return `! order conflict: ${oneOrder}, and ${this.#show(disagrees)} after it`;
    });
  }

  #show(file: string): string {
    return path.isAbsolute(file) ? toSlashes(path.relative(this.#context, file)) : file;
  }
}

function capped(lines: string[], most: number): string[] {
  return lines.length <= most ? lines : [...lines.slice(0, most), `and ${lines.length - most} more`];
}

function importersByFile(files: string[], graph: ImportGraph): Map<string, string[]> {
  const importers = new Map<string, string[]>();
  for (const file of files) {
    for (const imported of graph.importsOf(file)) addTo(importers, imported, file);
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
      const agrees = wantedOrders.get(first)?.get(second);
      const disagrees = wantedOrders.get(second)?.get(first);
      return agrees && disagrees ? [{ first, second, agrees, disagrees }] : [];
    }),
  );
}
