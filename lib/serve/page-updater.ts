import type { IncomingMessage, ServerResponse } from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import type { Compiler } from 'webpack';
import type { Engine } from '../config/options.js';
import { loadEngine } from '../engine/engine.js';
import { isFailure } from '../report/errors.js';
import { attempt } from '../support/values.js';
import { Events, isAllowed } from './event-stream.js';
import { HOT_UPDATE, HotBundle } from './hot-bundle.js';
import { PageFiles } from './written-files.js';
import { EVENTS_PATH, findDevMiddleware } from './peer.js';
import { buildStartPage } from './error-page.js';
import type { Output } from './written-files.js';

/** For browser-sync, Express or `node:http`. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** A watch, as its pages see it. */
interface Gate {
  whenSettled(callback: () => void): () => void;
}

export interface RunResult {
  error?: Error;
  /** Whether the task got to its end, as it does past an error that plumber takes. */
  isComplete: boolean;
  outputs: Output[];
  needsReload: boolean;
}

const NO_STORE = { 'cache-control': 'no-store' };
const watched = new Set<Pages>();
let events: Events | undefined;
let count = 0;

/** Keeps the pages that show one Bundler's files up to date. */
export class Pages {
  readonly #id = String(count++);
  readonly #peer = findDevMiddleware();
  readonly #engine?: Engine;
  readonly #files = new PageFiles();
  readonly #eventStreams = new Set<ServerResponse>();
  #gate?: Gate;
  #bundles: HotBundle[] = [];
  #hasStarted = false;
  #startPage?: Promise<string>;

  constructor(engine: Engine | undefined) {
    this.#engine = engine;
  }

  readonly middleware: Middleware = (request, response, next) => {
    if (!this.#gate) return next();
    const [target = ''] = (request.url ?? '').split('?');
    const isEvents = target === EVENTS_PATH;
    if (request.method === 'GET' && (isEvents || HOT_UPDATE.test(target))) {
      if (!isAllowed(request)) return void Object.assign(response, { statusCode: 403 }).end();
      return isEvents
        ? this.#openEventStream(request, response)
        : Pages.#sendUpdate(target, request, response);
    }
    const cancel = this.#gate.whenSettled(() => {
      const wantsPage = request.method === 'GET' && request.headers.accept?.includes('text/html');
      // Out of our own stack, so that what a later handler throws stays its server's matter.
      if (wantsPage && events?.statuses.get(this.#id)?.hasStartPage) void this.#sendStartPage(response);
      else process.nextTick(next);
    });
    response.once('close', cancel);
  };

  /** Gives the browser configs of a new compiler the client. No update leads from the last compiler to this one. */
  attach(compilers: Compiler[]): void {
    this.#bundles = compilers.map((each, index) => new HotBundle(each, `${this.#id}/${index}`, this.#peer));
  }

  begin(gate: Gate): void {
    this.#gate = gate;
    watched.add(this);
    events?.announceRun();
  }

  end({ error, isComplete, outputs, needsReload }: RunResult): void {
    this.#files.take(outputs);
    if ((!error && this.#takeBundles()) || needsReload) this.#files.askForReload();
    this.#hasStarted ||= !error || (isComplete && outputs.some((file) => file.webpack));
    const bundles = this.#bundles.filter(({ kind }) => kind === 'browser');
    this.#events().statuses.set(this.#id, {
      bundles: bundles.map(({ name, hash }) => ({ name, hash })),
      errors: error ? describe(error) : [],
      hasClients: bundles.some(({ hasScripts }) => hasScripts),
      hasStartPage: !this.#hasStarted,
      files: { stamp: this.#files.stamp, styles: this.#files.styles },
    });
    this.#events().publish();
  }

  /** Call when a watch has closed. The middleware then lets all pass. */
  leave(gate: Gate): void {
    if (this.#gate !== gate) return;
    this.#gate = undefined;
    for (const response of this.#eventStreams) response.end();
    watched.delete(this);
    events?.statuses.delete(this.#id);
    if (watched.size > 0) return;
    events?.close();
    events = undefined;
  }

  #events(): Events {
    return (events ??= new Events(this.#peer, loadEngine(this.#engine)));
  }

  /** Tells whether the good run has changed code that no hot update brings into the page. */
  #takeBundles(): boolean {
    const changes = new Set(this.#bundles.flatMap((bundle) => bundle.takeChanges()));
    // With a module that both use, the page keeps its state.
    return (
      changes.has('compiler') || changes.has('worker') || (changes.has('server') && !changes.has('browser'))
    );
  }

  #openEventStream(request: IncomingMessage, response: ServerResponse): void {
    this.#eventStreams.add(response.once('close', () => this.#eventStreams.delete(response)));
    this.#events().accept(request, response);
  }

  /** One that is not here gets a 404, on which the page reloads. A server's fallback page would leave it stuck. */
  static #sendUpdate(
    target: string,
    { headers: { origin } }: IncomingMessage,
    response: ServerResponse,
  ): void {
    const pathname = attempt(() => decodeURIComponent(target)) ?? target;
    const bundles = [...watched].flatMap((pages) => pages.#bundles);
    const update = bundles.map((bundle) => bundle.find(pathname)).find(Boolean);
    const type = /\.m?js$/.test(pathname)
      ? 'text/javascript'
      : pathname.endsWith('.css')
        ? 'text/css'
        : 'application/json';
    const grant = origin && { 'access-control-allow-origin': origin };
    response.writeHead(update ? 200 : 404, {
      'content-type': `${type}; charset=utf-8`,
      ...NO_STORE,
      ...grant,
    });
    response.end(update);
  }

  async #sendStartPage(response: ServerResponse): Promise<void> {
    this.#startPage ??= buildStartPage(this.#peer, loadEngine(this.#engine));
    const [type, body] = await this.#startPage.then(
      (html) => ['html', html],
      (error: unknown) => ['plain', `The build failed, and so did the overlay: ${String(error)}`],
    );
    // browser-sync's writeHead() returns nothing.
    response.writeHead(500, { 'content-type': `text/${type}; charset=utf-8`, ...NO_STORE });
    response.end(body);
  }
}

/** The overlay takes the first line of each for its heading. */
function describe(error: Error): string[] {
  const { plugin = 'the task' } = error as { plugin?: string };
  const texts = isFailure(error) ? (error.texts ?? [error.message]) : [`${plugin}\n${error.message}`];
  return texts.map(stripVTControlCharacters);
}
