// Sums up the bytes of a file, so that two versions can be compared without keeping either.
import { readFileSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { attempt } from '../support/values.js';

/** Equal for equal bytes. */
export type Digest = string;

export function digestOfBytes(bytes: Buffer): Digest {
  return `${bytes.length} ${crc32(bytes)}`;
}

/** Gives nothing for what is missing or is no file. */
export function digestOf(file: string): Digest | undefined {
  // Reading a named pipe would never end.
  const isFile = attempt(() => statSync(file).isFile());
  if (!isFile) return undefined;

  return attempt(() => digestOfBytes(readFileSync(file)));
}

export function sizeOf(file: string): number | undefined {
  return attempt(() => statSync(file, { throwIfNoEntry: false })?.size);
}
