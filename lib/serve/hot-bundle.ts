// Follows the builds of one config, and knows which of them the pages should run.
import type { Compilation, Compiler, Stats } from 'webpack';
import { adapterFor } from '../engine/engine.js';
import { onTypeCheck, type TypeProblems } from '../engine/type-checker.js';
import { filesOf, isScript } from '../output/chunk-assets.js';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { describeWarnings } from '../report/problems.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import type { BundleState } from '../support/page-protocol.js';
import { assetPath } from '../support/paths.js';
import { type BundleKind, findBundleKind } from './bundle-kind.js';
import { addClient } from './client-in-bundle.js';
import { offerUpdatesEarly } from './early-updates.js';
import { HotUpdates, turnOnHotUpdates, type UpdateFiles } from './hot-updates.js';
import { modifiedFilesOf, ReloadCauses } from './reload-causes.js';
import type { ServerSettings } from './settings.js';
import { type SourceRole, SourceRoles } from './source-roles.js';

/** How a bundle reaches the pages before a round has ended. */
export interface OpenPages {
  /** Whether they may get a hot update before the task has written its files. */
  mayUpdateEarly(): boolean;
  isAnyConnected(): boolean;
  sendState(): void;
}

export class HotBundle {
  readonly name: string;
  readonly kind: BundleKind;
  readonly updates = new HotUpdates();
  readonly #settings: ServerSettings;
  readonly #pages: OpenPages;
  readonly #roles = new SourceRoles();
  readonly #reloadCauses = new ReloadCauses();
  /** The output scripts whose changes are dealt with here, by their paths before any gulp plugin renames them. */
  readonly #scriptPaths = new Set<string>();
  /** The inputs that have changed since the last good round. */
  readonly #modifiedFiles = new Set<string>();
  #hash?: string;
  /** The same, once the build's files have been written. It is absent while the latest build has failed or was not written. */
  #writtenHash?: string;
  /** Set from the moment that a good build's update exists, until its round has ended. */
  #earlyHash?: string;
  #hasFailed = false;
  #warnings: string[] = [];
  #typeProblems: TypeProblems = { errors: [], warnings: [] };

  constructor(compiler: Compiler, name: string, settings: ServerSettings, pages: OpenPages) {
    this.name = name;
    this.kind = findBundleKind(compiler, settings);
    this.#settings = settings;
    this.#pages = pages;

    onTypeCheck(compiler, (problems) => this.#noteTypeProblems(problems));
    compiler.hooks.done.tap(LAST_TAP, (stats) => this.#noteBuild(stats));

    if (this.kind === 'hot' || this.kind === 'client only') addClient(compiler, name, settings);
    if (this.kind === 'hot') this.#collectHotUpdates(compiler);
  }

  /** For all the bundles of one Bundler. Gives a reason if they have changed code that no hot update brings into the page. */
  static endRound(bundles: HotBundle[], hasWritten: boolean): string | undefined {
    const areAllOnDisk = bundles.every((bundle) => bundle.#isOnDisk(hasWritten));
    for (const bundle of bundles) bundle.#settleHash(areAllOnDisk);
    if (!areAllOnDisk) return undefined;

    const browserEdits = HotBundle.#editsOf(bundles, 'hot');
    const serverEdits = HotBundle.#editsOf(bundles, 'server');
    const reasons = bundles.map((bundle) => bundle.#takeReloadReason());

    if (hasEditOnlyForServer(serverEdits, browserEdits)) return "The code of the server's bundle changed.";
    return reasons.find((reason) => reason !== undefined);
  }

  static #editsOf(bundles: HotBundle[], kind: BundleKind): Set<string> {
    const ofKind = bundles.filter((bundle) => bundle.kind === kind);
    return new Set(ofKind.flatMap((bundle) => [...bundle.#modifiedFiles]));
  }

  /** The hash of the latest build. */
  get hash(): string | undefined {
    return this.#hash;
  }

  get warnings(): string[] {
    return this.#warnings;
  }

  get typeProblems(): TypeProblems {
    return this.#typeProblems;
  }

  state(): BundleState {
    return { name: this.name, hash: this.#writtenHash, earlyHash: this.#earlyHash };
  }

  /** What a file is to a bundle for the browser. */
  roleOf(file: string): SourceRole | undefined {
    if (this.kind === 'server') return undefined;

    return this.#roles.roleOf(file);
  }

  /** Whether a change of this output script is dealt with here, so that reload-rules.ts need not reload for it. */
  coversScript(firstPath: string): boolean {
    return this.#scriptPaths.has(firstPath);
  }

  #collectHotUpdates(compiler: Compiler): void {
    turnOnHotUpdates(compiler);

    // In both of these callbacks, `#hash` is still that of the build before.
    offerUpdatesEarly(compiler, (compilation, files) => this.#offerEarlyUpdate(compilation, files));
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => this.updates.takeFrom(compilation, this.#hash));
    });
  }

  #offerEarlyUpdate(compilation: Compilation, files: UpdateFiles): Promise<void> | undefined {
    this.updates.keep(this.#hash, files);

    const isAnnounced = this.#announceEarly(compilation.hash ?? undefined);
    if (!isAnnounced || !this.#pages.isAnyConnected()) return undefined;

    return this.updates.whenServed(files);
  }

  /** A hot update does not pass through the later gulp plugins, so it need not wait for them. Tells whether it was sent. */
  #announceEarly(hash: string | undefined): boolean {
    if (!this.#pages.mayUpdateEarly()) return false;

    this.#earlyHash = hash;
    this.#pages.sendState();
    return true;
  }

  /** fork-ts-checker may report after the round has ended. */
  #noteTypeProblems(problems: TypeProblems): void {
    this.#typeProblems = problems;
    this.#pages.sendState();
  }

  #noteBuild(stats: Stats): void {
    const { compilation } = stats;
    this.#roles.noteBuild(compilation);
    this.#hash = stats.hash;
    this.#warnings = this.#warningsForOverlay(stats);
    this.#hasFailed = stats.hasErrors();
    for (const file of modifiedFilesOf(compilation)) this.#modifiedFiles.add(file);

    // The scripts of the other kinds count as ordinary output, so a change of one reloads the page.
    if (this.kind === 'hot' || this.kind === 'server') this.#noteScripts(compilation);
    if (this.kind !== 'hot') return;

    if (this.#hasFailed) {
      this.#reloadCauses.noteFailedBuild(compilation);
    } else {
      this.#announceEarly(stats.hash);
      this.#reloadCauses.noteGoodBuild(compilation);
    }
  }

  #warningsForOverlay(stats: Stats): string[] {
    if (!this.#settings.overlay.warnings) return [];

    return describeWarnings([stats], adapterFor(stats.compilation.compiler.webpack));
  }

  #noteScripts(compilation: Compilation): void {
    const folder = compilation.getPath(compilation.compiler.outputPath, {});

    // An HTML entry's script that loses its last import becomes a classic script. That is in no chunk, and gets no hot updates.
    for (const name of Object.keys(compilation.assets)) this.#scriptPaths.delete(assetPath(folder, name));
    for (const name of filesOf(compilation.chunks, isScript)) this.#scriptPaths.add(assetPath(folder, name));
  }

  /** Whether the latest build is good, and was written in this round or an earlier one. */
  #isOnDisk(hasRoundWritten: boolean): boolean {
    if (this.#hasFailed) return false;

    return hasRoundWritten || this.#hash === this.#writtenHash;
  }

  #settleHash(isOnDisk: boolean): void {
    this.#earlyHash = undefined;
    this.#writtenHash = isOnDisk ? this.#hash : undefined;
  }

  /** Also forgets the edits, since the pages are now told about them. */
  #takeReloadReason(): string | undefined {
    this.#modifiedFiles.clear();
    return this.#reloadCauses.takeReason();
  }
}

/** After an edit of a module that both the server and the browser use, the page takes a hot update and keeps its state. */
function hasEditOnlyForServer(serverEdits: Set<string>, browserEdits: Set<string>): boolean {
  if (browserEdits.size === 0) return serverEdits.size > 0;

  return [...serverEdits].some((file) => SCRIPT_SOURCE.test(file) && !browserEdits.has(file));
}
