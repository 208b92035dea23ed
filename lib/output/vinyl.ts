// Turns an asset into a Vinyl file. It gets copies, because later plugins may change a file in place.
import type Vinyl from 'vinyl';
import { createStats } from '../support/file-stats.js';
import { lazy } from '../support/lazy.js';
import { attempt } from '../support/values.js';
import type { Asset, FileData } from './assets.js';
import type { SourceMap } from './compose-maps.js';
import { toGulpMap } from './source-map.js';

export type OutputFile = Vinyl.BufferFile & { webpack: FileData; sourceMap?: SourceMap };

export function toVinyl(asset: Asset): OutputFile {
  const { path, base, contents, stat, symlink, webpack, map } = asset;
  const file = new (lazy.Vinyl())({
    path,
    base,
    // gulp.dest makes a link of a file that has a target and no contents.
    contents: symlink === undefined ? Buffer.from(contents) : null,
    stat: createStats(stat.mode, contents.length, stat.mtimeMs),
  });
  if (symlink !== undefined) file.symlink = symlink;
  if (map) file.sourceMap = toGulpMap(asset, map);
  file.webpack = {
    entries: [...webpack.entries],
    sources: [...webpack.sources],
    info: plainData(webpack.info),
  };
  return file as unknown as OutputFile;
}

function plainData(info: FileData['info']): FileData['info'] {
  // A plugin may have put anything here, such as a function or a cycle.
  const copies = Object.entries(info).map(
    ([key, value]) => [key, attempt((): unknown => JSON.parse(JSON.stringify(value)))] as const,
  );
  return Object.fromEntries(copies.filter(([, copy]) => copy !== undefined));
}
