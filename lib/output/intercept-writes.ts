// Wraps an output file system, so that we hear of each write to it.
import type nodeFs from 'node:fs';
import type { Writable } from 'node:stream';

export type FileSystem = typeof nodeFs;

/** A call that creates or fills a file or folder, in any of its forms: sync, with a callback or with a promise. */
export interface Write {
  /** The method, without `Sync`. */
  name: string;
  target: string;
  args: unknown[];
  /** Makes the call, or one of another method in the same form. */
  call: (args: unknown[], name?: string) => unknown;
}

/** Which argument of each method names what it writes. */
const TARGETS = new Map<string, number>([
  ...['writeFile', 'appendFile', 'createWriteStream', 'mkdir', 'open'].map((name) => [name, 0] as const),
  ...['copyFile', 'cp', 'rename', 'link', 'symlink'].map((name) => [name, 1] as const),
]);

/** A file system that hands its writes to `perform`. Unfinished writes are kept in `pending`. */
export function interceptWrites<Methods extends object>(
  fs: Methods,
  perform: (write: Write) => unknown,
  pending: Set<Write>,
): Methods {
  return new Proxy(fs, {
    get(_, key) {
      const value = Reflect.get(fs, key) as unknown;
      if (key === 'promises' && value) return interceptWrites(value, perform, pending);
      const name = String(key).replace(/Sync$/, '');
      const position = TARGETS.get(name);
      if (position === undefined || typeof value !== 'function') return value;

      const call: Write['call'] = (args, otherName) => {
        // The key keeps its `Sync`, so copyFileSync becomes writeFileSync.
        const method: unknown = otherName ? Reflect.get(fs, String(key).replace(name, otherName)) : value;
        return Reflect.apply(method as () => unknown, fs, args) as unknown;
      };
      return (...args: unknown[]) => {
        const target = args[position];
        const isRead = name === 'open' && !isWriteFlag(args[1]);
        if (typeof target !== 'string' || isRead) return call(args);

        return track({ name, target, args, call }, perform, pending);
      };
    },
  });
}

function isWriteFlag(flag: unknown): boolean {
  return typeof flag === 'string' && /[wa+]/.test(flag);
}

/** Performs a write, and keeps it in `pending` until it has ended. */
function track(write: Write, perform: (write: Write) => unknown, pending: Set<Write>): unknown {
  const end = (): void => void pending.delete(write);
  const callback = write.args.at(-1);
  if (typeof callback === 'function') {
    write.args[write.args.length - 1] = (...results: unknown[]): void => {
      end();
      Reflect.apply(callback, undefined, results);
    };
  }
  pending.add(write);
  let result: unknown;
  try {
    result = perform(write);
  } catch (error) {
    end();
    throw error;
  }
  if (result instanceof Promise) return (result as Promise<unknown>).finally(end);
  if (write.name === 'createWriteStream') (result as Writable).once('finish', end).once('close', end);
  else if (typeof callback !== 'function') end();
  return result;
}
