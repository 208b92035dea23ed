// Tells the open pages the state of all watches. Bundlers share this, since the first middleware answers for all of them.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import { logWarning } from '../report/log.js';
import { ENDPOINT_PATH, type PageUpdate, type ServerState } from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { findRefusal } from './allowed-hosts.js';
import { EventStream } from './event-stream.js';
import { HashedNames } from './hashed-names.js';
import type { HotBundle } from './hot-bundle.js';
import type { PageUpdater } from './page-updater.js';
import { originalUrlOf } from './response-headers.js';
import { WebSockets } from './web-sockets.js';

/** A website that keeps trying other names must not fill the log. */
const MAX_WARNINGS = 100;
/** A page that has missed more updates than these reloads. */
const KEPT_UPDATES = 20;

export class Connections {
  /** The Bundlers that are being watched, and have a middleware. */
  readonly bundlers = new Set<PageUpdater>();
  readonly names = new HashedNames();
  readonly events = new EventStream();
  readonly sockets = new WebSockets(this);
  readonly #token = randomUUID();
  readonly #warnings = new Set<string>();
  #updates: ServerState['updates'] = [];
  #lastRoundAt = 0;

  get bundles(): HotBundle[] {
    return [...this.bundlers].flatMap(({ bundles }) => bundles);
  }

  /** Never before the end of the last round, even if the system's clock is set back. */
  now(): number {
    return Math.max(Date.now(), this.#lastRoundAt);
  }

  /** A proxy may have taken a prefix off the path of `webSocketURL`. */
  isEndpoint(request: IncomingMessage): boolean {
    const path = withoutQuery(originalUrlOf(request));
    const paths = [...this.bundlers].map(({ settings }) => settings.endpoint.pathname);
    return path.endsWith(ENDPOINT_PATH) || paths.some((each) => each?.endsWith(path));
  }

  hasToken({ url = '' }: IncomingMessage): boolean {
    return url.includes(`/${this.#token}/`);
  }

  refusalOf(request: IncomingMessage, headers = request.headers): string | undefined {
    const allowedHosts = [...this.bundlers].flatMap(({ settings }) => settings.allowedHosts);
    return findRefusal(headers, allowedHosts, this.hasToken(request));
  }

  /** Whether a request may see source code. */
  admit(request: IncomingMessage, headers = request.headers): boolean {
    const refusal = this.refusalOf(request, headers);
    if (refusal) this.warnOnce(refusal);
    return !refusal;
  }

  warnOnce(text: string): void {
    if (this.#warnings.has(text) || this.#warnings.size >= MAX_WARNINGS) return;
    this.#warnings.add(text);
    logWarning(text);
  }

  /** Gives the time at which the round has ended. */
  announce(update: PageUpdate): number {
    // A request that passed in this same millisecond was still too early.
    const at = (this.#lastRoundAt = this.now() + 1);
    if (update.action !== 'none') this.#updates.push({ ...update, at });
    const tooOld = this.#updates.at(-KEPT_UPDATES - 1);
    if (tooOld) this.#updates = [{ ...tooOld, action: 'reload' }, ...this.#updates.slice(-KEPT_UPDATES)];
    this.sockets.sendState();
    this.events.send(this.eventMessages());
    return at;
  }

  state(): ServerState {
    const { bundles } = this;
    const errors = [...this.bundlers].flatMap(({ lastRound }) => lastRound?.errors ?? []);
    return {
      now: this.now(),
      lastRoundAt: this.#lastRoundAt,
      updates: this.#updates,
      token: this.#token,
      bundles: bundles.map(({ name, writtenHash, earlyHash }) => ({ name, hash: writtenHash, earlyHash })),
      errors: plain([...errors, ...bundles.flatMap(({ typeProblems }) => typeProblems.errors)]),
      warnings: plain(bundles.flatMap((each) => [...each.warnings, ...each.typeProblems.warnings])),
    };
  }

  eventMessages(): object[] {
    return [...this.bundlers].flatMap(({ bundles, lastRound }): object[] => {
      if (!lastRound) return [];
      const browser = bundles.filter(({ kind }) => kind === 'browser');
      // A config that has failed to load has no bundle, but its error has to be told too.
      const named = browser.length > 0 ? browser : [{ name: 'start', hash: undefined, warnings: [] }];
      const sync = { action: 'sync', errors: plain(lastRound.errors) };
      return named.map(({ name, hash, warnings }) => ({ ...sync, name, hash, warnings: plain(warnings) }));
    });
  }
}

const plain = (texts: string[]): string[] => [...new Set(texts)].map(stripVTControlCharacters);
