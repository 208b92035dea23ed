// Tells the open pages the state of all watches. Bundlers share this, since the first middleware answers for all of them.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { logWarning } from '../report/log.js';
import {
  type BuiltFile,
  type BundleState,
  ENDPOINT_PATH,
  ERROR_PAGE_NAME,
  type ServerState,
} from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { findRefusal } from './allowed-hosts.js';
import { EventStream } from './event-stream.js';
import type { HotBundle } from './hot-bundle.js';
import type { ServerSettings } from './settings.js';
import { WebSockets } from './web-sockets.js';

/** A website that keeps trying other names must not fill the log. */
const MAX_LOGGED_REFUSALS = 100;

/** What one Bundler's last run has left. */
export interface RunSummary {
  bundles: Omit<BundleState, 'errors'>[];
  errors: string[];
  files: BuiltFile[];
  /** A Bundler that builds no script for the browser shows its errors in the pages of the others. */
  hasClients: boolean;
  needsErrorPage: boolean;
  /** For the event stream's `files` message. */
  stylesheets: Record<string, { name: string; version: number }>;
}

/** A Bundler that is being watched, and has a middleware. */
export interface ServedBundler {
  id: string;
  settings: ServerSettings;
  bundles: HotBundle[];
  lastRun?: RunSummary;
}

export class Connections {
  readonly bundlers = new Set<ServedBundler>();
  readonly token = randomUUID();
  readonly events = new EventStream();
  readonly sockets = new WebSockets({
    isOurs: ({ url = '' }) => this.isEndpoint(withoutQuery(url)),
    isAllowed: (request) => this.admit(request),
    greeting: () => this.state(),
  });
  readonly #loggedRefusals = new Set<string>();
  readonly #times = { lastRunAt: 0, lastReloadAt: 0, lastStyleChangeAt: 0 };

  get bundles(): HotBundle[] {
    return [...this.bundlers].flatMap(({ bundles }) => bundles);
  }

  /** Never before the end of the last run, even if the system's clock is set back. */
  now(): number {
    return Math.max(Date.now(), this.#times.lastRunAt);
  }

  isEndpoint(path: string): boolean {
    return (
      path === ENDPOINT_PATH || [...this.bundlers].some(({ settings }) => settings.endpoint.pathname === path)
    );
  }

  hasToken({ url = '' }: IncomingMessage): boolean {
    return url.includes(`/${this.token}/`);
  }

  refusalOf(request: IncomingMessage): string | undefined {
    const allowedHosts = [...this.bundlers].flatMap(({ settings }) => settings.allowedHosts);
    return findRefusal(request, allowedHosts, this.hasToken(request));
  }

  /** Whether a request may see source code. Logs a refusal once, since a page keeps asking. */
  admit(request: IncomingMessage): boolean {
    const [refusal, logged] = [this.refusalOf(request), this.#loggedRefusals];
    if (refusal && !logged.has(refusal) && logged.size < MAX_LOGGED_REFUSALS) {
      logged.add(refusal);
      logWarning(refusal);
    }
    return !refusal;
  }

  announceRunEnd({ needsReload, hasStyleChange }: { needsReload: boolean; hasStyleChange: boolean }): void {
    const times = this.#times;
    // A request that passed in this same millisecond was still too early.
    times.lastRunAt = this.now() + 1;
    if (needsReload) times.lastReloadAt = times.lastRunAt;
    if (hasStyleChange) times.lastStyleChangeAt = times.lastRunAt;
    this.sendState();
    this.events.send(this.eventMessages());
  }

  /** Tells whether any page is listening. */
  sendState(): boolean {
    return this.sockets.send(this.state());
  }

  /** As JSON. */
  state(): string {
    const files = this.#runs.flatMap((run) => run.files);
    const state: ServerState = {
      now: this.now(),
      ...this.#times,
      token: this.token,
      bundles: this.#bundleStates().map((state) => this.#withNews(state)),
      files,
    };
    return JSON.stringify(state);
  }

  eventMessages(): object[] {
    if (this.#runs.length === 0) return [];
    const stamp = String(this.#times.lastReloadAt);
    const files = [...this.bundlers].map(
      ({ id, lastRun }) => [id, { stamp, styles: lastRun?.stylesheets ?? {} }] as const,
    );
    return [
      { action: 'files', files: Object.fromEntries(files) },
      ...this.#bundleStates().map((bundle) => ({ action: 'sync', ...bundle })),
    ];
  }

  /** Adds what has happened since the last run ended. A server's type errors show in every page. */
  #withNews(state: BundleState): BundleState {
    const own = this.bundles.find(({ name }) => name === state.name);
    if (!own) return state;
    const checks = this.bundles.flatMap((each) =>
      each === own || each.kind !== 'browser' ? each.typeProblems : [],
    );
    const warnings = [...state.warnings, ...checks.flatMap((each) => each.warnings)];
    return {
      ...state,
      earlyHash: own.earlyHash,
      typeErrors: checks.flatMap(({ errors }) => errors),
      warnings,
    };
  }

  get #runs(): RunSummary[] {
    return [...this.bundlers].flatMap(({ lastRun }) => lastRun ?? []);
  }

  #bundleStates(): BundleState[] {
    const errorsOf = (isWanted: (run: RunSummary) => boolean): string[] => [
      ...new Set(this.#runs.filter(isWanted).flatMap(({ errors }) => errors)),
    ];
    const bundles = this.#runs.flatMap((own) =>
      own.bundles.map((bundle) => ({ ...bundle, errors: errorsOf((run) => run === own || !run.hasClients) })),
    );
    return [
      ...bundles,
      { name: ERROR_PAGE_NAME, errors: errorsOf((run) => run.needsErrorPage), warnings: [] },
    ];
  }
}
