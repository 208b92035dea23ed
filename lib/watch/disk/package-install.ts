// Notices that node_modules is being installed again, as by `npm ci`. A run then would load half of a package, and Node
// would remember the missing half until gulp is restarted.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../report/log.js';
import { PLUGIN_NAME } from '../../support/constants.js';
import { ancestorsOf } from '../../support/paths.js';

/** npm, pnpm and Yarn each write one of these into node_modules when they have finished. */
const STATE_FILES = ['.package-lock.json', '.modules.yaml', '.yarn-state.yml', '.yarn-integrity'];
const LOOK_MS = 250;

export class PackageInstall {
  /** The checks that passed when the watch started. An install is under way while one of them fails. */
  readonly #checks: (() => boolean)[] = [];

  constructor() {
    for (const folder of [process.cwd(), ...ancestorsOf(process.cwd())]) {
      const exists = (name: string): boolean => existsSync(path.join(folder, 'node_modules', name));
      const hasPlugin = (): boolean => exists(PLUGIN_NAME);
      const hasStateFile = (): boolean => STATE_FILES.some(exists);
      if (!hasPlugin()) continue;

      this.#checks.push(hasPlugin);
      if (hasStateFile()) this.#checks.push(hasStateFile);
    }
  }

  get isUnderWay(): boolean {
    return !this.#checks.every((passes) => passes());
  }

  async waitUntilDone(closed: AbortSignal): Promise<void> {
    log(
      'warn',
      'node_modules is not complete, so the tasks wait until the packages have been installed. If nothing is installing them, restart gulp.',
    );
    while (this.isUnderWay && !closed.aborted) await sleep(LOOK_MS);
  }
}
