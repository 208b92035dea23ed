// Translates between our paths and those that a watcher of a whole tree reports. Such a watcher follows no symbolic
// link, and gives each name as the disk spells it. We may know menu.js as Menu.js, or through a link in node_modules.
import path from 'node:path';
import { foldName, realPath } from '../../support/paths.js';

export class Spellings {
  readonly #realFolders = new Map<string, string>();
  /** Our spellings of each real path, by its folded name. */
  readonly #ours = new Map<string, Set<string>>();

  addFile(file: string): void {
    this.#add(this.#realPathOf(file), file);
  }

  /** Gives the real folder, which is the one to watch. */
  addFolder(folder: string): string {
    const real = this.#realFolderOf(folder);
    this.#add(real, folder);
    return real;
  }

  /** A folder that has been replaced may be a link to another place now. */
  forgetFolders(isReplaced: (folder: string) => boolean): void {
    for (const folder of this.#realFolders.keys()) {
      if (isReplaced(folder)) this.#realFolders.delete(folder);
    }
  }

  /** All names under which we know one of our files. */
  of(file: string): string[] {
    const others = this.#find(this.#realPathOf(file)) ?? [];
    return [...new Set([file, ...others])];
  }

  /** Our names for a path that the system has reported. */
  ofReported(reported: string): string[] {
    const known = this.#find(reported) ?? [];

    // A new file has no spelling yet, but its folder has.
    const parent = path.dirname(reported);
    const parents = this.#find(parent) ?? [parent];
    const inParents = [...parents].map((folder) => path.join(folder, path.basename(reported)));
    return [...new Set([...known, ...inParents])];
  }

  #find(real: string): Set<string> | undefined {
    return this.#ours.get(foldName(real));
  }

  #add(real: string, ours: string): void {
    const spellings = this.#find(real) ?? new Set();
    spellings.add(ours);
    this.#ours.set(foldName(real), spellings);
  }

  #realFolderOf(folder: string): string {
    const real = this.#realFolders.get(folder) ?? realPath(folder);
    this.#realFolders.set(folder, real);
    return real;
  }

  #realPathOf(file: string): string {
    return path.join(this.#realFolderOf(path.dirname(file)), path.basename(file));
  }
}
