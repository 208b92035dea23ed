// Decides what the open pages do after a round. Each file takes the first rule that fits, and the strongest action wins.
import path from 'node:path';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { SCRIPT_SOURCE, STYLESHEET_SOURCE } from '../report/positions.js';
import type { ChangedStylesheet, PageUpdate } from '../support/page-protocol.js';
import { displayPath } from '../support/paths.js';
import type { ChangedOutput, ChangedSource } from './round-result.js';
import type { SourceRole } from './source-roles.js';

export interface SourceWithRole extends ChangedSource {
  /** Absent if no bundle for the browser has read the file. */
  role?: SourceRole;
}

export interface ComparedOutput extends ChangedOutput {
  /** It is a script or a module of a bundle that deals with its own changes. */
  isHot?: boolean;
  /** The name that it had with its last hash. */
  oldName?: string;
  /** It is a page that differs from its last version only in the hashes of file names. */
  hasOnlyNewHashes?: boolean;
}

export interface RoundChanges {
  sources: SourceWithRole[];
  outputs: ComparedOutput[];
}

type PageAction = PageUpdate['action'];

const DECLARATION_FILE = /\.d\.[cm]?ts$/;
const TYPESCRIPT_FILE = /\.[cm]?ts$/;
const HTML_FILE = /\.html?$/i;
const NEVER_LOADED = /\.(?:map|gz|br|zip|log|tsbuildinfo|d\.[cm]?ts|asset\.php)$|licen[cs]es?\.txt$/i;
/** The lists of files that webpack plugins make for servers. */
const PLUGIN_MANIFEST = /(?:manifest|stats|assets|entrypoints).*\.json$/i;

/** There is a `reloadReason` if something has happened that no hot update can carry. */
export function decidePageUpdate(changes: RoundChanges, reloadReason?: string): PageUpdate {
  const stylesheets = listStylesheets(changes);
  if (reloadReason) return { action: 'reload', reason: reloadReason, stylesheets };

  for (const action of ['reload', 'swap styles'] as const) {
    const cause = findCause(action, changes);
    if (cause) return { action, reason: `${displayPath(cause.path)} changed.`, stylesheets };
  }
  return { action: 'none', reason: '', stylesheets };
}

/** The first file that asks for an action. A source comes first, because that is what the user has saved. */
function findCause(action: PageAction, { sources, outputs }: RoundChanges): { path: string } | undefined {
  const source = sources.find((file) => actionForSource(file) === action);
  return source ?? outputs.find((file) => actionForOutput(file) === action);
}

/** The changed CSS files that a page may load. */
function listStylesheets({ sources, outputs }: RoundChanges): ChangedStylesheet[] {
  const files: { path: string; size?: number; oldName?: string }[] = [
    ...sources.filter((file) => isServedAsItIs(file) && actionForSource(file) !== 'none'),
    ...outputs.filter((file) => actionForOutput(file) !== 'none'),
  ];
  return files
    .filter((file) => isStylesheet(file.path) && file.size !== undefined)
    .map((file) => ({ name: path.basename(file.path), oldName: file.oldName, size: file.size }));
}

/** A page loads a file that only `globs` covers by its own name. Any other source reaches the page through its output. */
function isServedAsItIs({ isGlobbed, isRead, isUsed }: ChangedSource): boolean {
  return isGlobbed && !isRead && !isUsed;
}

function actionForSource(source: SourceWithRole): PageAction {
  if (source.role === 'module') return 'none';
  if (STYLESHEET_SOURCE.test(source.path)) return 'swap styles';
  if (holdsOnlyTypes(source)) return 'none';
  if (source.isGlobbed || source.isRead) return 'reload';
  if (source.role === 'dependency') return 'reload';

  // A build also uses scripts that have left the bundle, and those of a server. Their effect shows in its output.
  if (SCRIPT_SOURCE.test(source.path)) return 'none';
  return source.isUsed ? 'reload' : 'none';
}

/** For a file that is no module. If a build uses such a TypeScript file, it does so for its types. */
function holdsOnlyTypes({ path: file, isUsed, isGlobbed }: ChangedSource): boolean {
  if (DECLARATION_FILE.test(file)) return true;

  return TYPESCRIPT_FILE.test(file) && isUsed && !isGlobbed;
}

function actionForOutput(output: ComparedOutput): PageAction {
  // A stylesheet that is back at an earlier hash has the same contents as the file of that name, but the page links another.
  const isUnchanged = output.contents === 'same' && !output.oldName;
  if (isUnchanged) return 'none';
  if (isManifest(output)) return 'none';
  if (NEVER_LOADED.test(path.basename(output.path))) return 'none';
  if (isStylesheet(output.path)) return 'swap styles';
  if (output.isHot || output.hasOnlyNewHashes) return 'none';

  // The module that imports a new image or font brings it into the page. An edited one that keeps its name needs a reload.
  if (isImportedAsset(output) && output.contents !== 'edited') return 'none';
  return 'reload';
}

function isManifest({ path: file, written }: ChangedOutput): boolean {
  const name = path.basename(file);
  if (!written?.webpack) return name.startsWith('rev-manifest');

  const { pipeManifest, sourceFilename } = written.webpack.info;
  if (pipeManifest) return true;

  // A web app's manifest.json is for the browser. It is told apart by having a source file.
  return !sourceFilename && PLUGIN_MANIFEST.test(name);
}

function isImportedAsset({ path: file, written }: ChangedOutput): boolean {
  // copy-webpack-plugin sets `copied`.
  const { sourceFilename, copied } = written?.webpack?.info ?? {};
  if (!sourceFilename || copied) return false;

  return !isScript(file) && !HTML_FILE.test(file);
}
