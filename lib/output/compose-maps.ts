// Combines a bundle's source map with the maps that earlier gulp plugins have made.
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

/**
 * Leads a bundle's map on through the maps of piped files, given by source index. webpack maps only the
 * start of each statement, so plain remapping would lose the columns between. Where the bundle repeats
 * the piped text, the finer positions of the upstream map are carried over.
 */
export function composeMaps(outer: SourceMap, code: string, upstream: (Upstream | undefined)[]): SourceMap {
  const { decodedMappings, TraceMap, traceSegment } = lazy.traceMapping();
  const { GenMapping, maybeAddSegment, toEncodedMap } = lazy.genMapping();
  const trace = (map: SourceMap): TraceMap => new TraceMap({ ...map, version: 3, sourceRoot: undefined });
  const inner = upstream.map(
    (each) => each && { map: each.map, traced: trace(each.map), lines: each.text.split('\n') },
  );
  const result = new GenMapping({ file: outer.file });
  const codeLines = code.split('\n');

  const add = (
    line: number,
    column: number,
    map: SourceMap,
    segment?: Readonly<SourceMapSegment> | null,
    name?: string,
  ): void => {
    if (!segment || segment.length === 1) return maybeAddSegment(result, line, column);
    const [, index, sourceLine, sourceColumn, nameIndex = -1] = segment;
    const [source, content] = [map.sources[index] ?? '', map.sourcesContent?.[index]];
    const bestName = (map.names?.[nameIndex] ?? name) as string;
    maybeAddSegment(result, line, column, source, sourceLine, sourceColumn, bestName, content);
  };

  decodedMappings(trace(outer)).forEach((segments, line) => {
    segments.forEach((segment, index) => {
      const [column, source = -1, pipedLine = 0, pipedColumn = 0, nameIndex = -1] = segment;
      const piped = inner[source];
      if (!piped) return add(line, column, outer, segment);

      const span = codeLines[line]?.slice(column, segments[index + 1]?.[0]) ?? '';
      const text = piped.lines[pipedLine] ?? '';
      // webpack counts the indentation as part of a statement, and other tools do not.
      const start = pipedColumn === 0 ? text.length - text.trimStart().length : pipedColumn;
      add(line, column, piped.map, traceSegment(piped.traced, pipedLine, start), outer.names[nameIndex]);
      const end = pipedColumn + sharedLength(span, text, pipedColumn);
      for (const finer of segmentsBetween(decodedMappings(piped.traced)[pipedLine] ?? [], pipedColumn, end))
        add(line, column + finer[0] - pipedColumn, piped.map, finer);
    });
  });

  const { sources, sourcesContent, names, mappings } = toEncodedMap(result);
  const contents = outer.sourcesContent && { sourcesContent };
  const composed = { ...outer, sources, ...contents, names, mappings } as SourceMap;
  // These list sources by their places, which are others now.
  for (const key of ['ignoreList', 'x_google_ignoreList'] as const) {
    const ignored = new Set([
      ...(outer[key] ?? []).flatMap((index) => upstream[index]?.map.sources ?? outer.sources[index]),
      ...upstream.flatMap((each) => each?.map[key]?.map((index) => each.map.sources[index]) ?? []),
    ]);
    if (ignored.size > 0)
      composed[key] = composed.sources.flatMap((source, index) => (ignored.has(source) ? index : []));
  }
  return composed;
}

function sharedLength(span: string, text: string, start: number): number {
  let length = 0;
  while (length < span.length && span[length] === text[start + length]) length++;
  return length;
}

/** By bisection, since a minified file has all its segments on one line. */
function segmentsBetween(segments: SourceMapSegment[], after: number, before: number): SourceMapSegment[] {
  const firstFrom = (column: number): number => {
    let [low, high] = [0, segments.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((segments[middle] as SourceMapSegment)[0] < column) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return segments.slice(firstFrom(after + 1), firstFrom(before));
}
