// Finds out whether an earlier plugin has changed a piped file's contents.
import { readFileSync } from 'node:fs';
import type Vinyl from 'vinyl';
import { failure } from '../report/errors.js';
import { MAX_FILE_BYTES } from '../support/constants.js';
import { displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

const MAP_MARK = 'sourceMappingURL=';

/** The contents to bundle in place of the file on disk, or nothing when the disk has the same. */
export async function changedContents(file: Vinyl, path: string): Promise<Buffer | undefined> {
  if (file.isNull()) return undefined;
  const piped = await readAll(file, path);
  if (diskCopy(path, piped)) return undefined;
  // A file that was only renamed still needs the bytes from before gulp.src decoded it.
  const [firstPath = path] = file.history;
  return (firstPath === path ? undefined : diskCopy(firstPath, piped)) ?? piped;
}

async function readAll(file: Vinyl, path: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  // Streams of older plugins cannot be iterated, but all have events.
  const add = (part: Buffer | string): void => {
    size += part.length;
    if (size <= MAX_FILE_BYTES) parts.push(Buffer.from(part));
  };
  const { contents } = file;
  if (Buffer.isBuffer(contents)) add(contents);
  else {
    await new Promise((resolve, reject) =>
      contents?.on('error', reject).on('end', resolve).on('data', add).resume(),
    );
  }

  if (size > MAX_FILE_BYTES) throw failure(`${displayPath(path)} is over the limit of 1 GiB for one file.`);
  return parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
}

/** The file on disk, if gulp.src could have made `piped` from it. */
function diskCopy(path: string, piped: Buffer): Buffer | undefined {
  // gulp.src has just read it, so this comes from the system's cache, faster than a promise would.
  const disk = attempt(() => readFileSync(path));
  if (!disk || disk.equals(piped)) return disk;
  const hasBom = disk[0] === 0xef && disk[1] === 0xbb && disk[2] === 0xbf;
  // gulp 4 strips a BOM. gulp 5 also decodes as UTF-8, which turns each stray byte into U+FFFD.
  const stripped = hasBom ? disk.subarray(3) : disk;
  const isSame = [stripped, ...(hasBom ? [disk] : [])].some(
    (bytes) =>
      bytes.equals(piped) || (piped.includes('\uFFFD') && Buffer.from(bytes.toString()).equals(piped)),
  );
  return isSame || lacksOnlyMapComment(stripped, piped) ? disk : undefined;
}

/** With `sourcemaps`, gulp.src takes the comment out, and some of the blank space around it. */
function lacksOnlyMapComment(disk: Buffer, piped: Buffer): boolean {
  if (!disk.includes(MAP_MARK) || piped.includes(MAP_MARK)) return false;
  const parts = disk.toString().split(/\/\/[#@]\s+sourceMappingURL=.*|\/\*[#@]\s+sourceMappingURL=.*?\*\//);
  let rest = piped.toString();
  for (const part of parts.map((each) => each.trim())) {
    rest = rest.trimStart();
    if (!rest.startsWith(part)) return false;
    rest = rest.slice(part.length);
  }
  return rest.trim() === '';
}
