// Combines a bundle's source map with the maps that earlier gulp plugins have made.
import type { EncodedSourceMap, GenMapping } from '@jridgewell/gen-mapping';
import type { SourceMapSegment, TraceMap } from '@jridgewell/trace-mapping';
import { lazy } from '../support/lazy.js';

export interface SourceMap {
  version: number;
  file: string;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
  sourceRoot?: string;
  debugId?: string;
  ignoreList?: number[];
  x_google_ignoreList?: number[];
}

/** A piped file's own map, and the text that it describes. */
export interface Upstream {
  map: SourceMap;
  text: string;
}

interface PipedSource {
  map: SourceMap;
  traced: TraceMap;
  lines: string[];
}

/** A place in the bundle. Both numbers count from 0. */
interface Place {
  line: number;
  column: number;
}

/** The code of the bundle from one segment of its map up to the next. */
interface Span extends Place {
  code: string;
  segment: SourceMapSegment;
}

/**
 * Leads a bundle's map on through the maps of piped files, given by source index. webpack maps only the
 * start of each statement, so plain remapping would lose the columns between. Where the bundle repeats
 * the piped text, the finer positions of the upstream map are carried over.
 */
export function composeMaps(outer: SourceMap, code: string, upstream: (Upstream | undefined)[]): SourceMap {
  const { decodedMappings } = lazy.traceMapping();
  const pipedSources = upstream.map((each) => each && toPipedSource(each));
  const writer = new MapWriter(outer.file);
  const codeLines = code.split('\n');

  for (const [line, segments] of decodedMappings(trace(outer)).entries()) {
    for (const [index, segment] of segments.entries()) {
      const [column, source = -1] = segment;
      const piped = pipedSources[source];
      if (!piped) {
        writer.add({ line, column }, outer, segment);
        continue;
      }

      const nextColumn = segments[index + 1]?.[0];
      const span = { line, column, segment, code: codeLines[line]?.slice(column, nextColumn) ?? '' };
      writer.addPipedSpan(span, piped, outer.names);
    }
  }

  const { sources, sourcesContent, names, mappings } = writer.finish();
  const contents = outer.sourcesContent && { sourcesContent };
  const composed = { ...outer, sources, ...contents, names, mappings } as SourceMap;
  renumberIgnoreLists(composed, outer, upstream);
  return composed;
}

function trace(map: SourceMap): TraceMap {
  const { TraceMap } = lazy.traceMapping();
  return new TraceMap({ ...map, version: 3, sourceRoot: undefined });
}

function toPipedSource({ map, text }: Upstream): PipedSource {
  return { map, traced: trace(map), lines: text.split('\n') };
}

class MapWriter {
  // Each use of `lazy` calls require(), which is too slow to do for every segment.
  readonly #tracing = lazy.traceMapping();
  readonly #generating = lazy.genMapping();
  readonly #result: GenMapping;

  constructor(file: string) {
    this.#result = new this.#generating.GenMapping({ file });
  }

  /** Leads a place in the bundle to where a segment of `map` leads. */
  add(
    { line, column }: Place,
    map: SourceMap,
    segment: Readonly<SourceMapSegment> | null,
    fallbackName?: string,
  ): void {
    const { maybeAddSegment } = this.#generating;
    if (!segment || segment.length === 1) return maybeAddSegment(this.#result, line, column);

    const [, index, sourceLine, sourceColumn, nameIndex = -1] = segment;
    const source = map.sources[index] ?? '';
    const content = map.sourcesContent?.[index];
    const name = (map.names?.[nameIndex] ?? fallbackName) as string;
    maybeAddSegment(this.#result, line, column, source, sourceLine, sourceColumn, name, content);
  }

  addPipedSpan(span: Span, piped: PipedSource, names: string[]): void {
    const { decodedMappings, traceSegment } = this.#tracing;
    const [, , pipedLine = 0, pipedColumn = 0, nameIndex = -1] = span.segment;
    const text = piped.lines[pipedLine] ?? '';
    // webpack counts the indentation as part of a statement, and other tools do not.
    const start = pipedColumn === 0 ? text.length - text.trimStart().length : pipedColumn;
    this.add(span, piped.map, traceSegment(piped.traced, pipedLine, start), names[nameIndex]);

    const end = pipedColumn + sharedLength(span.code, text, pipedColumn);
    const segmentsOfLine = decodedMappings(piped.traced)[pipedLine] ?? [];
    for (const finer of segmentsBetween(segmentsOfLine, pipedColumn, end)) {
      const column = span.column + finer[0] - pipedColumn;
      this.add({ line: span.line, column }, piped.map, finer);
    }
  }

  finish(): EncodedSourceMap {
    return this.#generating.toEncodedMap(this.#result);
  }
}

/** An ignore list holds indexes into `sources`, and the composed map has other sources. */
function renumberIgnoreLists(
  composed: SourceMap,
  outer: SourceMap,
  upstream: (Upstream | undefined)[],
): void {
  for (const key of ['ignoreList', 'x_google_ignoreList'] as const) {
    const ignoredByBundle = (outer[key] ?? []).flatMap(
      (index) => upstream[index]?.map.sources ?? outer.sources[index],
    );
    const ignoredUpstream = upstream.flatMap(
      (each) => each?.map[key]?.map((index) => each.map.sources[index]) ?? [],
    );
    const ignored = new Set([...ignoredByBundle, ...ignoredUpstream]);
    if (ignored.size === 0) continue;

    composed[key] = composed.sources.flatMap((source, index) => (ignored.has(source) ? index : []));
  }
}

function sharedLength(span: string, text: string, start: number): number {
  let length = 0;
  while (length < span.length && span[length] === text[start + length]) length++;
  return length;
}

/** By bisection, since a minified file has all its segments on one line. */
function segmentsBetween(segments: SourceMapSegment[], after: number, before: number): SourceMapSegment[] {
  const firstFrom = (column: number): number => {
    let low = 0;
    let high = segments.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((segments[middle] as SourceMapSegment)[0] < column) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return segments.slice(firstFrom(after + 1), firstFrom(before));
}
