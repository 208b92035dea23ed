// Passes a compressed HTML answer through the function that inserts our tag, no faster than the browser reads it.
import type { ServerResponse } from 'node:http';
import { pipeline, Transform, Writable } from 'node:stream';
import zlib from 'node:zlib';

/** It takes each chunk, and gives what can be sent by now. */
export type Inserter = (chunk: Buffer, isLast: boolean) => Buffer;

/** The methods that the response had before we wrapped them. */
interface OwnMethods {
  write(chunk: Buffer): boolean;
  end(): unknown;
}

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY } = zlib.constants;
const unzip = (): Transform => zlib.createUnzip({ finishFlush: Z_SYNC_FLUSH });
/** They hold nothing back, so that a streamed page still streams. */
const CODECS = new Map<string, { decoder(): Transform; encoder(): Transform }>([
  ['gzip', { decoder: unzip, encoder: () => zlib.createGzip({ flush: Z_SYNC_FLUSH }) }],
  ['deflate', { decoder: unzip, encoder: () => zlib.createDeflate({ flush: Z_SYNC_FLUSH }) }],
  [
    'br',
    {
      decoder: () => zlib.createBrotliDecompress({ finishFlush: BROTLI_OPERATION_FLUSH }),
      encoder: () =>
        zlib.createBrotliCompress({ flush: BROTLI_OPERATION_FLUSH, params: { [BROTLI_PARAM_QUALITY]: 1 } }),
    },
  ],
]);
const UNFINISHED_LETTER = /(?:[\xC2-\xDF]|[\xE0-\xEF][\x80-\xBF]?|[\xF0-\xF4][\x80-\xBF]{0,2})$/;

export const canDecompress = (encoding: string): boolean => CODECS.has(encoding);

export class CompressedBody {
  readonly #response: ServerResponse;
  readonly #decoder: Transform;
  readonly #staysCompressed: boolean;
  #isEmittingDrain = false;

  /** Call before the headers are sent. */
  constructor(response: ServerResponse, own: OwnMethods, encoding: string, insert: Inserter) {
    const codec = CODECS.get(encoding) as NonNullable<ReturnType<typeof CODECS.get>>;
    this.#response = response;
    this.#decoder = codec.decoder();
    // browser-sync asks for no compression, and takes all that it gets for text.
    this.#staysCompressed = response.req.headers['accept-encoding']?.includes(encoding) ?? false;
    if (!this.#staysCompressed) response.removeHeader('content-encoding');

    const lastStep = this.#staysCompressed ? codec.encoder() : keepLettersWhole();
    pipeline(this.#decoder, inserting(insert), lastStep, this.#sender(own), (error) => {
      if (error) response.destroy();
    });
    this.#decoder.on('drain', () => this.#emitDrain());
    response.once('close', () => this.#decoder.destroy());
  }

  /** Tells whether the app may go on writing. */
  write(data: Buffer, callback?: () => void): boolean {
    if (this.#decoder.writableEnded) return false;

    const hasRoom = this.#decoder.write(data, callback);
    // If compression() packs the page again, it takes over the app's `drain` listeners, and ours would not reach them.
    const isCompressedAgain = !this.#staysCompressed && this.#response.hasHeader('content-encoding');
    return hasRoom || isCompressedAgain;
  }

  end(data: Buffer): void {
    if (!this.#decoder.writableEnded) this.#decoder.end(data);
  }

  #emitDrain(): void {
    this.#isEmittingDrain = true;
    try {
      this.#response.emit('drain');
    } finally {
      this.#isEmittingDrain = false;
    }
  }

  #sender(own: OwnMethods): Writable {
    let resume: (() => void) | undefined;
    this.#response.on('drain', () => {
      if (this.#isEmittingDrain) return;

      const waiting = resume;
      resume = undefined;
      waiting?.();
    });
    return new Writable({
      write(chunk: Buffer, _encoding, done) {
        // browser-sync's write() returns nothing.
        if (own.write(chunk) === false) resume = done;
        else done();
      },
      final(done) {
        own.end();
        done();
      },
    });
  }
}

function inserting(insert: Inserter): Transform {
  return new Transform({
    transform: (chunk: Buffer, _encoding, done) => done(null, insert(chunk, false)),
    flush: (done) => done(null, insert(Buffer.alloc(0), true)),
  });
}

/** browser-sync turns each chunk into text by itself, which would break a UTF-8 letter that lies across two chunks. */
function keepLettersWhole(): Transform {
  let held = Buffer.alloc(0);
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const bytes = Buffer.concat([held, chunk]);
      const unfinished = UNFINISHED_LETTER.exec(bytes.subarray(-3).toString('latin1'))?.[0] ?? '';
      const end = bytes.length - unfinished.length;
      held = bytes.subarray(end);
      done(null, bytes.subarray(0, end));
    },
    flush: (done) => done(null, held),
  });
}
