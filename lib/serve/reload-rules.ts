// Decides what the open pages do after a round. Each file takes the first rule that fits, and the strongest action wins.
import path from 'node:path';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { SCRIPT_SOURCE, STYLESHEET_SOURCE } from '../report/positions.js';
import type { PageUpdate } from '../support/page-protocol.js';
import { displayPath } from '../support/paths.js';
import type { ChangedOutput, ChangedSource } from './round-result.js';

/** In a bundle for the browser, a file is a `module`, or only a `dependency`, as a template that Tailwind scans. */
export type SourceFacts = ChangedSource & { role?: 'module' | 'dependency' };
/** `isHot` is for a script or a module of a bundle that deals with its own changes. `oldName` had another hash. */
export type OutputFacts = ChangedOutput & { isHot?: boolean; oldName?: string; hasOnlyNewHashes?: boolean };
export type RoundChanges = { sources: SourceFacts[]; outputs: OutputFacts[] };

const NEVER_LOADED = /\.(?:map|gz|br|zip|log|tsbuildinfo|d\.[cm]?ts|asset\.php)$|licen[cs]es?\.txt$/i;
/** The lists of files that plugins make for servers. */
const PLUGIN_MANIFEST = /(?:manifest|stats|assets|entrypoints).*\.json$/i;

/** There is a `reloadReason` if something has happened that no hot update can carry. */
export function decidePageUpdate({ sources, outputs }: RoundChanges, reloadReason?: string): PageUpdate {
  const files = [
    ...sources.map((file) => ({ ...file, oldName: undefined, action: actionForSource(file) })),
    ...outputs.map((file) => ({ ...file, action: actionForOutput(file) })),
  ].filter(({ action }) => action !== 'none');
  const cause = files.find(({ action }) => action === 'reload') ?? files[0];
  // A CSS file that only `globs` covers is what the page loads. Any other source shows in its output.
  const stylesheets = files
    .filter((file) => !('isRead' in file) || (file.isGlobbed && !file.isRead && !file.isUsed))
    .filter((file) => isStylesheet(file.path) && file.size !== undefined)
    .map((file) => ({ name: path.basename(file.path), oldName: file.oldName, size: file.size }));
  const reason = reloadReason ?? (cause ? `${displayPath(cause.path)} changed.` : '');
  return { action: reloadReason ? 'reload' : (cause?.action ?? 'none'), reason, stylesheets };
}

function actionForSource({ path: file, role, isGlobbed, isRead, isUsed }: SourceFacts): PageUpdate['action'] {
  if (role === 'module') return 'none';
  if (STYLESHEET_SOURCE.test(file)) return 'swap styles';
  // A TypeScript file that a build uses, and that is no module, holds only types.
  if (/\.d\.[cm]?ts$/.test(file) || (/\.[cm]?ts$/.test(file) && isUsed && !isGlobbed)) return 'none';
  // A build also uses scripts that have left the bundle, and those of a server. Their effect shows in its output.
  return isGlobbed || isRead || role || (isUsed && !SCRIPT_SOURCE.test(file)) ? 'reload' : 'none';
}

function actionForOutput(output: OutputFacts): PageUpdate['action'] {
  const { path: file, contents, written, oldName, isHot, hasOnlyNewHashes } = output;
  const { sourceFilename, copied, pipeManifest } = written?.webpack?.info ?? {};
  const name = path.basename(file);
  const isManifest = written?.webpack
    ? !sourceFilename && PLUGIN_MANIFEST.test(name)
    : /^rev-manifest/.test(name);
  if ((contents === 'same' && !oldName) || pipeManifest || isManifest || NEVER_LOADED.test(name))
    return 'none';
  if (isStylesheet(file)) return 'swap styles';
  // The module that imports a new image or font brings it into the page.
  const isImported = sourceFilename && !copied && !isScript(file) && !/\.html?$/i.test(file);
  return isHot || hasOnlyNewHashes || (isImported && contents !== 'edited') ? 'none' : 'reload';
}
