// The option `manifest`: adds the file that tells a server which hashed files a page needs.
import path from 'node:path';
import type { AssetInfo, Chunk, Compilation, Compiler } from 'webpack';
import { auxiliaryFinder, filesOf, isScript, isStylesheet } from '../output/chunk-assets.js';
import { initialGroups } from '../output/entry-assets.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { compareText, toSlashes, withoutQuery } from '../support/paths.js';
import type { Manifest, PageFiles } from './manifest-format.js';

export function addManifest(compiler: Compiler, fileName: string): void {
  const { Compilation, sources, WebpackError } = compiler.webpack;
  const name = toSlashes(fileName).replaceAll('[name]', compiler.options.name ?? 'main');
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    // By this stage, all names have their final hashes.
    const stage = Compilation.PROCESS_ASSETS_STAGE_REPORT;
    compilation.hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, () => {
      if (compilation.getAsset(name)) {
        const fix = "Give the manifest another name, such as manifest: 'assets.json'.";
        return void compilation.errors.push(new WebpackError(`The build already has a file ${name}. ${fix}`));
      }
      const json = JSON.stringify(createManifest(compilation, path.posix.dirname(name)), null, 2);
      compilation.emitAsset(name, new sources.RawSource(`${json}\n`), { pipeManifest: true });
    });
  });
}

function createManifest(compilation: Compilation, folder: string): Manifest {
  const listed = listedAssets(compilation);
  const auxiliaryOf = auxiliaryFinder(
    compilation,
    (name) => compilation.getAsset(name)?.source.source().toString() ?? '',
  );
  const relative = (name: string): string => {
    const file = withoutQuery(name);
    const root = toSlashes(compilation.compiler.outputPath);
    return (
      path.posix.relative(path.posix.join('/', root, folder), path.posix.join('/', root, file)) +
      name.slice(file.length)
    );
  };
  const pageFiles = (chunks: Chunk[]): PageFiles => {
    const files = filesOf(chunks, (name) => listed.has(name));
    const others = chunks
      .flatMap((chunk) => auxiliaryOf(chunk).toSorted(compareText))
      .filter((name) => listed.has(name));
    const assets = [...files.filter((name) => !isScript(name) && !isStylesheet(name)), ...others];
    return {
      js: files.filter(isScript).map(relative),
      css: files.filter(isStylesheet).map(relative),
      assets: [...new Set(assets)].map(relative),
    };
  };

  const lazyGroups = [...compilation.namedChunkGroups].filter(([name]) => !compilation.entrypoints.has(name));
  return {
    version: 1,
    publicPath: publicPathOf(compilation),
    entries: sorted([...compilation.entrypoints], (entry) =>
      pageFiles(initialGroups(entry).flatMap((group) => group.chunks)),
    ),
    chunks: sorted(lazyGroups, (group) => pageFiles(group.chunks)),
    files: sorted([...byPlainName(compilation, listed)], relative),
  };
}

/** All assets but maps, hot updates and other aids to development. */
function listedAssets(compilation: Compilation): Map<string, AssetInfo> {
  const assets = [...compilation.getAssets()].sort((a, b) => compareText(a.name, b.name));
  const maps = new Set(assets.flatMap(({ info }) => info.related?.sourceMap ?? []));
  return new Map(
    assets
      .filter(({ name, info }) => !info.development && !info.hotModuleReplacement && !maps.has(name))
      .filter(({ name }) => !/\.(?:[cm]?js|css)\.map$/.test(withoutQuery(name)))
      .map(({ name, info }) => [name, info]),
  );
}

function byPlainName(compilation: Compilation, listed: Map<string, AssetInfo>): Map<string, string> {
  const chunkNames = new Map<string, string>();
  for (const { name, files } of compilation.chunks) {
    for (const file of files) if (name) chunkNames.set(file, name + path.posix.extname(withoutQuery(file)));
  }
  const candidates = [...listed].map(([name, info]) => ({
    name,
    info,
    plain: chunkNames.get(name) ?? plainName(name, info),
  }));
  const uses = new Map<string, number>();
  for (const { plain } of candidates) uses.set(plain, (uses.get(plain) ?? 0) + 1);

  const result = new Map<string, string>();
  for (const { name, info, plain } of candidates) {
    // Two logo.png from different folders go by their source paths.
    const key =
      uses.get(plain) === 1 || chunkNames.has(name) ? plain : withoutQuery(info.sourceFilename ?? name);
    result.set(result.has(key) ? name : key, name);
  }
  return result;
}

function plainName(name: string, info: AssetInfo): string {
  const hashes = [info.contenthash, info.chunkhash, info.modulehash, info.fullhash]
    .flat()
    .filter((hash) => hash !== undefined);
  const file = withoutQuery(name);
  const { dir, base } = path.posix.parse(
    hashes.reduce(
      (rest, hash) => rest.replace(new RegExp(`[.\\-_]?${hash.replace(/\W/g, '\\$&')}`), ''),
      file,
    ),
  );
  // A name that was nothing but a hash takes that of its source.
  const isBare = base.startsWith('.') && !path.posix.basename(file).startsWith('.');
  if (isBare && !info.sourceFilename) return file;
  return path.posix.join(dir, isBare ? path.posix.basename(withoutQuery(info.sourceFilename ?? '')) : base);
}

function publicPathOf(compilation: Compilation): string {
  const { publicPath = 'auto' } = compilation.options.output;
  return publicPath === 'auto' || publicPath === ''
    ? ''
    : compilation.getAssetPath(publicPath, { hash: compilation.hash });
}

function sorted<From, To>(pairs: [string, From][], convert: (value: From) => To): Record<string, To> {
  return Object.fromEntries(
    pairs.sort(([a], [b]) => compareText(a, b)).map(([key, value]) => [key, convert(value)]),
  );
}
