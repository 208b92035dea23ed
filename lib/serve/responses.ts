// Sends our own answers, and lets us change the headers of the app's answers.
import type { ServerResponse } from 'node:http';
import { wrapMethod } from '../gulp/patches.js';

type HeaderPair = [name: string, value: string | string[]];

export function send(response: ServerResponse, status: number, type: string, body?: string | Buffer): void {
  // browser-sync's writeHead() returns nothing, so the calls cannot be chained.
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' });
  response.end(body);
}

/** Calls back when the app has given its status and all its headers, which can then still be changed. */
export function beforeHeaders(response: ServerResponse, callback: () => void): void {
  wrapMethod(response, 'writeHead', (args, writeHead) => {
    if (response.headersSent) return writeHead();

    // The call is writeHead(status, headers) or writeHead(status, message, headers).
    const [status, second, third] = args;
    const hasMessage = typeof second === 'string';
    const headers = hasMessage ? third : (third ?? second);

    setHeaders(response, toPairs(headers ?? {}));
    response.statusCode = status as number;
    callback();
    return writeHead(hasMessage ? [status, second] : [status]);
  });
}

/** writeHead() takes an object, a list of pairs, or a list in which names and values take turns. */
function toPairs(headers: object): HeaderPair[] {
  const list: unknown[] = Array.isArray(headers) ? headers : Object.entries(headers);
  const namesAndValues = Array.isArray(list[0]) ? list.flat() : list;

  const pairs: HeaderPair[] = [];
  for (let index = 0; index < namesAndValues.length; index += 2) {
    pairs.push(namesAndValues.slice(index, index + 2) as HeaderPair);
  }
  return pairs;
}

/** A name that comes twice, such as Set-Cookie, keeps both of its values. */
function setHeaders(response: ServerResponse, pairs: HeaderPair[]): void {
  const seenNames = new Set<string>();

  for (const [name, value] of pairs) {
    // Without a copy, appendHeader() would add to the app's own array.
    const copy = Array.isArray(value) ? [...value] : value;
    if (seenNames.has(name.toLowerCase())) {
      response.appendHeader(name, copy);
    } else {
      response.setHeader(name, copy);
    }
    seenNames.add(name.toLowerCase());
  }
}
