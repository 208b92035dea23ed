// webpack-stream's default `output.path` is the working folder, so a plugin that empties it would delete the project.
// Plugins get this temporary folder instead, and what they write there is copied to the working folder.
import { randomUUID } from 'node:crypto';
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Compiler } from 'webpack';
import type { Asset } from '../output/assets.js';
import { failure } from '../report/errors.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { displayPath, isInside, realPath } from '../support/paths.js';

export class TemporaryOutput {
  readonly #name = `${PLUGIN_NAME}-${randomUUID()}`;
  readonly #root = path.join(realPath(tmpdir()), this.#name);
  /** Deep enough that a name such as ../../css/a.css stays below the root. */
  readonly path = path.join(this.#root, '1/2/3/4/5/output');
  readonly #home = process.cwd();
  readonly #assets = new Set<string>();

  apply({ hooks }: Compiler): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    hooks.assetEmitted.tap(PLUGIN_NAME, (_, { targetPath }) => void this.#assets.add(targetPath));
    hooks.done.tap(LAST_TAP, () => this.#copyPluginFiles());
    hooks.shutdown.tap(LAST_TAP, () => {
      this.#copyPluginFiles();
      rmSync(this.#root, { recursive: true, force: true });
    });
  }

  /** The asset as it would be with the working folder as `output.path`. */
  relocate(asset: Asset): Asset {
    if (asset.outputPath !== this.path) return asset;
    const moved = {
      ...asset,
      path: this.#inWorkingFolder(asset.path),
      base: this.#home,
      outputPath: this.#home,
    };
    if (!asset.contents.includes(this.#name)) return moved;
    throw failure(
      `${displayPath(moved.path)} refers to output.path, which the config does not set. Set output.path to a folder that holds only built files.`,
    );
  }

  #inWorkingFolder(file: string): string {
    return isInside(this.#root, file) ? path.resolve(this.#home, path.relative(this.path, file)) : file;
  }

  /** Copies what plugins have written directly to the disk, such as a report. Assets go only through the stream. */
  #copyPluginFiles(): void {
    const items = existsSync(this.#root)
      ? readdirSync(this.#root, { recursive: true, encoding: 'utf8' })
      : [];
    for (const file of items.map((item) => path.join(this.#root, item))) {
      if (this.#assets.has(file) || lstatSync(file).isDirectory()) continue;
      cpSync(file, this.#inWorkingFolder(file));
    }
  }
}
