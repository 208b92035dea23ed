// Wraps the app's response, so that it gets a tag if it turns out to be an HTML page, compressed or not.
import type { ServerResponse } from 'node:http';
import { type CallOriginal, wrapMethod } from '../gulp/patches.js';
import { canDecompress, CompressedBody, type UnwrappedResponse } from './compressed-body.js';
import { beforeHeaders } from './responses.js';
import { TagInserter } from './tag-inserter.js';

const HTML_TYPE = /^text\/html(?!.*utf-?16)/;
/** What browsers take for HTML when an answer has no Content-Type. */
const LOOKS_LIKE_HTML =
  /^\s*<(?:!doctype html|html|head|script|iframe|h1|div|table|a|style|title|b|body|br|p|!--)[ >]/i;
const CONTENT_HEADER = /^(?:x-)?content-/;
/** No content, a part of a file, or a redirect. */
const STATUS_WITHOUT_PAGE = /^(?:20[456]|30\d)$/;
/** They describe the page as it was without the tag. */
const OUTDATED_HEADERS = ['content-length', 'etag', 'last-modified'];

/** The arguments of `write()` or `end()`. */
interface BodyChunk {
  data: Buffer;
  callback?: () => void;
}

/** `makeTag` is called only for HTML, and may still change the headers. */
export function insertIntoHtml(response: ServerResponse, makeTag: () => string): void {
  new HtmlResponse(response, makeTag);
}

class HtmlResponse {
  readonly #response: ServerResponse;
  readonly #makeTag: () => string;
  readonly #unwrapped: UnwrappedResponse;
  #isDecided = false;
  /** Present once it is decided that the answer gets the tag. */
  #inserter?: TagInserter;
  #compressedBody?: CompressedBody;

  constructor(response: ServerResponse, makeTag: () => string) {
    this.#response = response;
    this.#makeTag = makeTag;

    beforeHeaders(response, () => this.#decide());
    const writePatch = wrapMethod(response, 'write', (args, write) => this.#onWrite(args, write));
    const endPatch = wrapMethod(response, 'end', (args, end) => this.#onEnd(args, end));
    this.#unwrapped = {
      write: (chunk) => writePatch.callOriginal([chunk]),
      end: () => endPatch.callOriginal([]),
    };
  }

  #onWrite(args: unknown[], write: CallOriginal): unknown {
    if (this.#isLeftAlone) return write();

    const { data, callback } = readChunk(args);
    this.#decide(data);
    if (!this.#inserter) return write();

    if (this.#compressedBody) {
      this.#sendHeaders();
      return this.#compressedBody.write(data, callback);
    }

    const ready = this.#inserter.write(data);
    if (ready.length > 0) return write([ready, 'utf8', callback]);

    // The inserter holds this chunk back, but to the app it has to look written.
    this.#sendHeaders();
    if (callback) process.nextTick(callback);
    return true;
  }

  #onEnd(args: unknown[], end: CallOriginal): unknown {
    if (this.#isLeftAlone) return end();

    const { data, callback } = readChunk(args);
    this.#decide(data);
    if (!this.#inserter) return end();

    if (this.#compressedBody) {
      this.#sendHeaders();
      if (callback) this.#response.once('finish', callback);
      this.#compressedBody.end(data);
      return this.#response;
    }

    const rest = this.#inserter.end(data);
    return end([rest.length > 0 ? rest : undefined, 'utf8', callback]);
  }

  get #isLeftAlone(): boolean {
    return this.#isDecided && !this.#inserter;
  }

  /** Decides whether the answer gets the tag, as soon as its headers or its first chunk tell. */
  #decide(firstChunk?: Buffer): void {
    if (this.#isDecided) return;

    const hasContentHeaders = this.#response.getHeaderNames().some((name) => CONTENT_HEADER.test(name));
    if (hasContentHeaders) {
      this.#decideByHeaders();
    } else if (firstChunk) {
      this.#decideByContents(firstChunk);
    }
  }

  #decideByHeaders(): void {
    this.#isDecided = true;
    const isHtml = HTML_TYPE.test(this.#header('content-type'));
    if (!isHtml || !this.#isShownAsPage()) return;

    const encoding = this.#header('content-encoding').replace('identity', '');
    if (encoding && !canDecompress(encoding)) return;

    this.#inserter = new TagInserter(this.#makeTag());
    for (const name of OUTDATED_HEADERS) {
      if (this.#header(name)) this.#response.removeHeader(name);
    }
    if (canDecompress(encoding)) {
      this.#compressedBody = new CompressedBody(this.#response, this.#unwrapped, encoding, this.#inserter);
    }
  }

  /** For `response.end('<h1>Hello</h1>')` in plain `node:http`. The headers may have been sent, so they stay as they are. */
  #decideByContents(firstChunk: Buffer): void {
    this.#isDecided = true;
    const isHtml = LOOKS_LIKE_HTML.test(String(firstChunk));
    if (!isHtml || !this.#isShownAsPage()) return;

    this.#inserter = new TagInserter(this.#makeTag());
  }

  #isShownAsPage(): boolean {
    const isDownload = this.#header('content-disposition').startsWith('attachment');
    return !isDownload && !STATUS_WITHOUT_PAGE.test(String(this.#response.statusCode));
  }

  #header(name: string): string {
    return String(this.#response.getHeader(name) ?? '').toLowerCase();
  }

  #sendHeaders(): void {
    if (!this.#response.headersSent) this.#response.writeHead(this.#response.statusCode);
  }
}

/** `write()` and `end()` take a chunk, an encoding and a callback, and any of these may be missing. */
function readChunk(args: unknown[]): BodyChunk {
  const [chunk, encoding] = args.filter((arg) => typeof arg !== 'function');
  const callback = args.find((arg) => typeof arg === 'function') as BodyChunk['callback'];
  const data = Buffer.from((chunk ?? '') as string, (encoding ?? undefined) as BufferEncoding);
  return { data, callback };
}
