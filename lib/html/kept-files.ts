// Emits the files that keep their paths: a web app manifest with its icons, and a file whose bytes must not change.
import path from 'node:path';
import type { Compilation } from 'webpack';
import { isStylesheet } from '../output/chunk-assets.js';
import { toSlashes } from '../support/paths.js';
import { attempt, isObject } from '../support/values.js';
import type { OutputUrls } from './output-urls.js';
import { type Page, sourceAt } from './page.js';
import { missingFile, type Problems } from './problems.js';
import { readScriptFacts } from './script-facts.js';
import { isLocalUrl, pathOfUrl, suffixOf, urlsInCss } from './urls.js';

interface KeptFile {
  name: string;
  bytes: Buffer;
  root: string;
  isManifest: boolean;
}

export class KeptFiles {
  readonly #compilation: Compilation;
  readonly #problems: Problems;
  readonly #files = new Map<string, KeptFile>();

  constructor(compilation: Compilation, problems: Problems) {
    this.#compilation = compilation;
    this.#problems = problems;
  }

  get names(): string[] {
    return [...this.#files.values()].map(({ name }) => name);
  }

  /** Keeps the files that it names too. Gives its name in the output, or nothing if it is missing. */
  async keep(file: string, page: Page, isManifest = false): Promise<string | undefined> {
    const known = this.#files.get(file);
    if (known) return known.name;

    const bytes = await readInput(this.#compilation, file);
    if (!bytes) return undefined;

    // A file from outside the site, as from node_modules, must not end up outside the output.
    const name = toSlashes(path.relative(page.root, file)).replace(/^(?:\.\.\/)+/, '');
    this.#files.set(file, { name, bytes, root: page.root, isManifest });
    for (const url of urlsIn(file, bytes, isManifest).filter(isLocalUrl)) {
      const isFound = await this.keep(sourceAt(url, path.dirname(file), page.root), page);
      if (!isFound) this.#problems.add([page], { ...missingFile('file', url, 'kept file'), file });
    }
    return name;
  }

  emit(urls: OutputUrls): void {
    const { context, webpack } = this.#compilation.compiler;
    for (const [file, kept] of this.#files) {
      const bytes = kept.isManifest ? this.#withOutputUrls(file, kept, urls) : kept.bytes;
      const info = { sourceFilename: toSlashes(path.relative(context, file)), copied: true, minimized: true };
      this.#compilation.emitAsset(kept.name, new webpack.sources.RawSource(bytes), info);
    }
  }

  /** An icon at "/icon.png" is somewhere else once the site is under a sub-path. */
  #withOutputUrls(file: string, { name, bytes, root }: KeptFile, urls: OutputUrls): Buffer {
    const manifest = parseJson(bytes);
    const folder = urls.folderOf(name);
    let hasChanged = false;
    for (const image of imagesIn(manifest).filter(({ src }) => isLocalUrl(src))) {
      const icon = this.#files.get(sourceAt(image.src, path.dirname(file), root));
      if (!icon) continue;

      const url = urls.sameOriginUrl(icon.name, folder) + suffixOf(image.src);
      const leadsToIcon = path.posix.join(path.posix.dirname(name), pathOfUrl(image.src)) === icon.name;
      const isRight = image.src.startsWith('/') ? image.src === url : leadsToIcon;
      if (isRight) continue;

      image.src = url;
      hasChanged = true;
    }
    return hasChanged ? Buffer.from(JSON.stringify(manifest, null, 2)) : bytes;
  }
}

/** Reads a file as an input of the build, so that a watch follows it. Gives nothing if it is missing. */
export async function readInput(compilation: Compilation, file: string): Promise<Buffer | undefined> {
  const bytes = await new Promise<Buffer | undefined>((resolve) => {
    compilation.inputFileSystem.readFile(file, (_error, contents) => resolve(contents));
  });
  (bytes ? compilation.fileDependencies : compilation.missingDependencies).add(file);
  return bytes;
}

function urlsIn(file: string, bytes: Buffer, isManifest: boolean): string[] {
  if (isManifest) return imagesIn(parseJson(bytes)).map(({ src }) => src);
  if (isStylesheet(file)) return urlsInCss(bytes.toString());
  if (!/\.m?js$/i.test(file)) return [];

  const imports = readScriptFacts(bytes.toString())?.imports ?? [];
  return imports.filter((url) => /^[./]/.test(url));
}

/** TextDecoder drops a byte order mark, which JSON.parse refuses. */
function parseJson(bytes: Buffer): unknown {
  return attempt((): unknown => JSON.parse(new TextDecoder().decode(bytes)));
}

/** Icons, screenshots and the icons of shortcuts all have a `src`. */
function imagesIn(value: unknown): { src: string }[] {
  if (Array.isArray(value)) return value.flatMap(imagesIn);
  if (!isObject(value)) return [];
  if (typeof value.src === 'string') return [value as { src: string }];

  return Object.entries(value).flatMap(([key, each]) => (key === 'serviceworker' ? [] : imagesIn(each)));
}
