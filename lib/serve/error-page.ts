import { promisify } from 'node:util';
import type { Compiler, Stats } from 'webpack';
import type { Engine } from '../config/options.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { START_PAGE } from './event-stream.js';
import { CONNECT_OPTION, EVENTS_PATH, type Peer } from './peer.js';

/** Until the first good run no bundle has a client. This page is only that: it shows the overlay, and then reloads. */
export async function buildStartPage(peer: Peer, engine: Engine): Promise<string> {
  let script = '';
  const takeScript = ({ hooks }: Compiler): void => {
    hooks.shouldEmit.tap(PLUGIN_NAME, () => false);
    hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, (assets) => {
        script = assets['main.js']?.buffer().toString('base64') ?? '';
      });
    });
  };
  const entry = peer.client({
    name: START_PAGE,
    apply: 'reload',
    path: EVENTS_PATH,
    connect: CONNECT_OPTION,
  });
  const config = { mode: 'none', target: 'web', entry, plugins: [takeScript] };
  const stats = await promisify<unknown, Stats>(engine as () => void)(config);
  if (stats.hasErrors()) throw new Error(stats.toString('errors-only'));
  return `<!doctype html><meta charset="utf-8"><title>The build failed</title>
<body><script src="data:text/javascript;charset=utf-8;base64,${script}"></script></body>`;
}
