// Inserts a tag at the start of an HTML answer while that is being sent, in any character set and compressed or not.
import type { ServerResponse } from 'node:http';
import { PassThrough, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { wrapMethod } from '../gulp/patches.js';
import { beforeHeaders } from './response-headers.js';

/** What has to come before the tag: a byte order mark, comments, the doctype, and the tags up to the character set. */
const PROLOGUE =
  /^(?:\xEF\xBB\xBF)?(?:[\t\n\r ]+|<!--[^]*?-->|<(?:!doctype|\?xml|html|head|meta charset)(?=[\s>=])(?:"[^"]*"|'[^']*'|[^'">])*>)*/i;
const UNFINISHED = /^(?:$|\xEF\xBB?$|<[^>]*$|<!--|<(?:html|head)\s)/i;
const UTF_16 = /^(?:\xFF\xFE|\xFE\xFF)/;
/** What browsers take for HTML when an answer has no type. */
const LOOKS_LIKE_HTML =
  /^\s*<(?:!doctype html|html|head|script|iframe|h1|div|table|a|style|title|b|body|br|p|!--)[ >]/i;

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY } = zlib.constants;
const ZLIB = { flush: Z_SYNC_FLUSH };
/** The decoder and the encoder for each Content-Encoding. They hold nothing back, so that a streamed page still streams. */
const CODECS: Partial<Record<string, () => [Transform, Transform]>> = {
  gzip: () => [zlib.createUnzip({ finishFlush: Z_SYNC_FLUSH }), zlib.createGzip(ZLIB)],
  deflate: () => [zlib.createUnzip({ finishFlush: Z_SYNC_FLUSH }), zlib.createDeflate(ZLIB)],
  br: () => [
    zlib.createBrotliDecompress({ finishFlush: BROTLI_OPERATION_FLUSH }),
    zlib.createBrotliCompress({ flush: BROTLI_OPERATION_FLUSH, params: { [BROTLI_PARAM_QUALITY]: 1 } }),
  ],
};

/** `makeTag` is called only for HTML, and may still change the headers. */
export function insertIntoHtml(response: ServerResponse, makeTag: () => string): void {
  const [write, end] = [response.write.bind(response), response.end.bind(response)];
  const header = (name: string): string => String(response.getHeader(name) ?? '').toLowerCase();
  let insert: ReturnType<typeof createInserter> | false | undefined;
  let decoder: Transform | undefined;

  const decide = (start?: Buffer): void => {
    const [type, encoding] = [header('content-type'), header('content-encoding').replace('identity', '')];
    // Such an answer shows what it is only after its headers, so none of them may need a change.
    const isUntyped = !response.getHeaderNames().some((name) => /^(?:x-)?content-/.test(name));
    if (insert !== undefined || (isUntyped && !start)) return;
    const isHtml = isUntyped ? LOOKS_LIKE_HTML.test(String(start)) : /^text\/html(?!.*utf-?16)/.test(type);
    const isDownload = header('content-disposition').startsWith('attachment');
    const isShown = !isDownload && !/^(?:20[456]|30\d)$/.test(String(response.statusCode));
    insert = isHtml && isShown && (!encoding || encoding in CODECS) && createInserter(makeTag());
    if (!insert || isUntyped) return;
    for (const name of ['content-length', 'etag', 'last-modified'])
      if (header(name)) response.removeHeader(name);
    const [decoding, encoder] = CODECS[encoding]?.() ?? [];
    if (!decoding || !encoder) return;
    // browser-sync asks for no compression, and takes all that it gets for text.
    const staysEncoded = response.req.headers['accept-encoding']?.includes(encoding);
    if (!staysEncoded) response.removeHeader('content-encoding');
    const [output, add] = [staysEncoded ? encoder : new PassThrough(), insert];
    decoder = decoding.on('data', (data: Buffer) => output.write(add(data, false)));
    decoder.on('end', () => output.end(add(Buffer.alloc(0), true))).on('error', () => response.destroy());
    output.on('data', (data) => write(data)).on('end', () => end());
  };

  beforeHeaders(response, decide);
  for (const method of ['write', 'end'] as const) {
    wrapMethod(response, method, (args, original) => {
      const [chunk, encoding] = args.filter((each) => typeof each !== 'function');
      const callback = args.find((each) => typeof each === 'function') as (() => void) | undefined;
      if (insert === false) return original();
      const data = Buffer.from((chunk ?? '') as string, (encoding ?? undefined) as BufferEncoding);
      decide(data);
      if (!insert) return original();
      const ready = decoder ? undefined : insert(data, method === 'end');
      if (ready && (ready.length > 0 || method === 'end'))
        return original([ready.length > 0 ? ready : undefined, 'utf8', callback]);
      if (!response.headersSent) response.writeHead(response.statusCode);
      if (decoder && !decoder.writableEnded) decoder[method](data);
      if (callback && method === 'write') process.nextTick(callback);
      else if (callback) response.once('finish', callback);
      return method === 'write' || response;
    });
  }
}

/** Makes a function that takes each chunk, and gives what can be sent by now. */
function createInserter(tag: string): (chunk: Buffer, isLast: boolean) => Buffer {
  let held: string | undefined = '';
  return (chunk, isLast) => {
    if (held === undefined) return chunk;
    // latin1 keeps every byte as it is.
    const text: string = held + chunk.toString('latin1');
    const at = PROLOGUE.exec(text)?.[0].length ?? 0;
    held = !isLast && UNFINISHED.test(text.slice(at)) ? text : undefined;
    if (held !== undefined) return Buffer.alloc(0);
    return Buffer.from(UTF_16.test(text) ? text : text.slice(0, at) + tag + text.slice(at), 'latin1');
  };
}
