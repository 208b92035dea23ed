// Notices that node_modules is being installed again, as by `npm ci`. A run then would load half of a package, and Node
// would remember the missing half until gulp is restarted.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../report/log.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { ancestorsOf } from '../support/paths.js';

/** npm, pnpm and Yarn each write one of these into node_modules when they have finished. */
const STATE_FILES = ['.package-lock.json', '.modules.yaml', '.yarn-state.yml', '.yarn-integrity'];
const LOOK_MS = 250;

export class PackageInstall {
  /** For each folder of packages that holds this plugin, the files that show that it is complete. One of each list has to exist. */
  readonly #signs: string[][];

  constructor() {
    const folders = [process.cwd(), ...ancestorsOf(process.cwd())].map((folder) =>
      path.join(folder, 'node_modules'),
    );
    const withPlugin = folders.filter((folder) => existsSync(path.join(folder, PLUGIN_NAME)));
    const signs = withPlugin.flatMap((folder) => [
      [path.join(folder, PLUGIN_NAME)],
      STATE_FILES.map((name) => path.join(folder, name)),
    ]);
    this.#signs = signs.filter(hasAny);
  }

  get isUnderWay(): boolean {
    return !this.#signs.every(hasAny);
  }

  async waitUntilDone(closed: AbortSignal): Promise<void> {
    log(
      'warn',
      'node_modules is not complete, so the tasks wait until the packages have been installed. If nothing is installing them, restart gulp.',
    );
    while (this.isUnderWay && !closed.aborted) await sleep(LOOK_MS);
  }
}

function hasAny(files: string[]): boolean {
  return files.some((file) => existsSync(file));
}
