// Inserts a tag at the start of an HTML answer while that is being sent, in any character set and compressed or not.
import type { ServerResponse } from 'node:http';
import { type MethodPatch, wrapMethod } from '../gulp/patches.js';
import { canDecompress, CompressedBody, type Inserter } from './compressed-body.js';
import { beforeHeaders } from './response-headers.js';

/** What has to come before the tag: a byte order mark, comments, the doctype, and the tags up to the character set. */
const PROLOGUE =
  /^(?:\xEF\xBB\xBF)?(?:[\t\n\r ]+|<!--[^]*?-->|<(?:!doctype|\?xml|html|head|meta charset)(?=[\s>=])(?:"[^"]*"|'[^']*'|[^'">])*>)*/i;
const UNFINISHED = /^(?:$|\xEF\xBB?$|<[^>]*$|<!--|<(?:html|head)\s)/i;
const UTF_16 = /^(?:\xFF\xFE|\xFE\xFF)/;
/** What browsers take for HTML when an answer has no type. */
const LOOKS_LIKE_HTML =
  /^\s*<(?:!doctype html|html|head|script|iframe|h1|div|table|a|style|title|b|body|br|p|!--)[ >]/i;

/** `makeTag` is called only for HTML, and may still change the headers. */
export function insertIntoHtml(response: ServerResponse, makeTag: () => string): void {
  const patches: Partial<Record<'write' | 'end', MethodPatch>> = {};
  const ownMethods = {
    write: (chunk: Buffer) => patches.write?.callOriginal([chunk]) as boolean,
    end: () => patches.end?.callOriginal([]),
  };
  const header = (name: string): string => String(response.getHeader(name) ?? '').toLowerCase();
  let insert: Inserter | false | undefined;
  let compressed: CompressedBody | undefined;

  const decide = (start?: Buffer): void => {
    // Such an answer shows what it is only after its headers, so none of them may need a change.
    const isUntyped = !response.getHeaderNames().some((name) => /^(?:x-)?content-/.test(name));
    if (insert !== undefined || (isUntyped && !start)) return;

    const encoding = header('content-encoding').replace('identity', '');
    const isHtml = isUntyped
      ? LOOKS_LIKE_HTML.test(String(start))
      : /^text\/html(?!.*utf-?16)/.test(header('content-type'));
    const isDownload = header('content-disposition').startsWith('attachment');
    const isShown = !isDownload && !/^(?:20[456]|30\d)$/.test(String(response.statusCode));
    const canRead = !encoding || canDecompress(encoding);
    insert = isHtml && isShown && canRead && createInserter(makeTag());
    if (!insert || isUntyped) return;

    for (const name of ['content-length', 'etag', 'last-modified']) {
      if (header(name)) response.removeHeader(name);
    }
    if (encoding) compressed = new CompressedBody(response, ownMethods, encoding, insert);
  };

  beforeHeaders(response, decide);
  for (const method of ['write', 'end'] as const) {
    patches[method] = wrapMethod(response, method, (args, original) => {
      if (insert === false) return original();

      const [chunk, encoding] = args.filter((each) => typeof each !== 'function');
      const callback = args.find((each) => typeof each === 'function') as (() => void) | undefined;
      const data = Buffer.from((chunk ?? '') as string, (encoding ?? undefined) as BufferEncoding);
      decide(data);
      if (!insert) return original();

      const ready = compressed ? Buffer.alloc(0) : insert(data, method === 'end');
      if (ready.length > 0) return original([ready, 'utf8', callback]);
      if (method === 'end' && !compressed) return original([undefined, 'utf8', callback]);

      if (!response.headersSent) response.writeHead(response.statusCode);
      if (method === 'end') {
        if (callback) response.once('finish', callback);
        compressed?.end(data);
        return response;
      }
      if (compressed) return compressed.write(data, callback);
      if (callback) process.nextTick(callback);
      return true;
    });
  }
}

/** Makes a function that takes each chunk, and gives what can be sent by now. */
function createInserter(tag: string): Inserter {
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
