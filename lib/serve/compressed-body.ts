// Passes a compressed HTML answer through the `TagInserter`, no faster than the browser reads it.
import type { ServerResponse } from 'node:http';
import { pipeline, Transform, Writable } from 'node:stream';
import zlib from 'node:zlib';
import type { TagInserter } from './tag-inserter.js';

/** Sends bytes to the browser, past our own wrappers of the response's `write` and `end`. */
export interface UnwrappedResponse {
  write(chunk: Buffer): unknown;
  end(): unknown;
}

interface Codec {
  createDecoder(): Transform;
  createEncoder(): Transform;
}

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY } = zlib.constants;

/** The encoders flush after each chunk, so that a streamed page still streams. */
const CODECS: Record<'gzip' | 'deflate' | 'br', Codec> = {
  gzip: {
    createDecoder: () => zlib.createUnzip({ finishFlush: Z_SYNC_FLUSH }),
    createEncoder: () => zlib.createGzip({ flush: Z_SYNC_FLUSH }),
  },
  deflate: {
    createDecoder: () => zlib.createUnzip({ finishFlush: Z_SYNC_FLUSH }),
    createEncoder: () => zlib.createDeflate({ flush: Z_SYNC_FLUSH }),
  },
  br: {
    createDecoder: () => zlib.createBrotliDecompress({ finishFlush: BROTLI_OPERATION_FLUSH }),
    createEncoder: () =>
      zlib.createBrotliCompress({ flush: BROTLI_OPERATION_FLUSH, params: { [BROTLI_PARAM_QUALITY]: 1 } }),
  },
};

type KnownEncoding = keyof typeof CODECS;

/** The first bytes of a UTF-8 letter of two, three or four bytes, at the end of a latin1 text. */
const UNFINISHED_LETTER = /(?:[\xC2-\xDF]|[\xE0-\xEF][\x80-\xBF]?|[\xF0-\xF4][\x80-\xBF]{0,2})$/;

export function canDecompress(encoding: string): encoding is KnownEncoding {
  return Object.hasOwn(CODECS, encoding);
}

export class CompressedBody {
  readonly #response: ServerResponse;
  readonly #decoder: Transform;
  readonly #staysCompressed: boolean;
  #isEmittingDrain = false;
  /** Present while the browser's connection is full. */
  #resumeSending?: () => void;

  /** Call before the headers are sent. */
  constructor(
    response: ServerResponse,
    unwrapped: UnwrappedResponse,
    encoding: KnownEncoding,
    inserter: TagInserter,
  ) {
    const codec = CODECS[encoding];
    this.#response = response;
    this.#decoder = codec.createDecoder();

    // browser-sync asks for no compression, and treats every answer as text. So it has to get the page unpacked.
    this.#staysCompressed = response.req.headers['accept-encoding']?.includes(encoding) ?? false;
    if (!this.#staysCompressed) response.removeHeader('content-encoding');

    const lastStep = this.#staysCompressed ? codec.createEncoder() : keepLettersWhole();
    response.on('drain', () => this.#onResponseDrain());
    pipeline(this.#decoder, insertTag(inserter), lastStep, this.#createSender(unwrapped), (error) => {
      if (error) response.destroy();
    });
    this.#decoder.on('drain', () => this.#emitDrain());
    response.once('close', () => this.#decoder.destroy());
  }

  /** Tells whether the app may go on writing. */
  write(data: Buffer, callback?: () => void): boolean {
    if (this.#decoder.writableEnded) return false;

    const hasRoom = this.#decoder.write(data, callback);
    // If Express's compression() packs the page again, it takes over the app's `drain` listeners.
    // Our `drain` event would not reach them, so the app must not wait for it.
    const isCompressedAgain = !this.#staysCompressed && this.#response.hasHeader('content-encoding');
    return hasRoom || isCompressedAgain;
  }

  end(data: Buffer): void {
    if (!this.#decoder.writableEnded) this.#decoder.end(data);
  }

  /** Tells the app that the decoder has room again. */
  #emitDrain(): void {
    this.#isEmittingDrain = true;
    try {
      this.#response.emit('drain');
    } finally {
      this.#isEmittingDrain = false;
    }
  }

  #onResponseDrain(): void {
    // Our own event says nothing about the browser's connection.
    if (this.#isEmittingDrain) return;

    const resume = this.#resumeSending;
    this.#resumeSending = undefined;
    resume?.();
  }

  #createSender(unwrapped: UnwrappedResponse): Writable {
    return new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        // browser-sync's write() returns nothing, so only `false` counts.
        const isFull = unwrapped.write(chunk) === false;
        if (isFull) {
          this.#resumeSending = done;
        } else {
          done();
        }
      },
      final: (done) => {
        unwrapped.end();
        done();
      },
    });
  }
}

function insertTag(inserter: TagInserter): Transform {
  return new Transform({
    transform: (chunk: Buffer, _encoding, done) => done(null, inserter.write(chunk)),
    flush: (done) => done(null, inserter.end(Buffer.alloc(0))),
  });
}

/** browser-sync turns each chunk into text by itself, which would break a UTF-8 letter that lies across two chunks. */
function keepLettersWhole(): Transform {
  let held = Buffer.alloc(0);
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const bytes = Buffer.concat([held, chunk]);
      const lastBytes = bytes.subarray(-3).toString('latin1');
      const unfinished = UNFINISHED_LETTER.exec(lastBytes)?.[0] ?? '';
      const end = bytes.length - unfinished.length;
      held = bytes.subarray(end);
      done(null, bytes.subarray(0, end));
    },
    flush: (done) => done(null, held),
  });
}
