import type { Writable } from 'node:stream';

/** The part of a streamx Readable that we use. */
interface Source {
  domain?: object;
  _readableState: { pipeTo: unknown };
  pipe: (this: Source, to: Writable, options?: { end?: boolean }) => Writable;
}

const tasks = new WeakSet<object>();
const mended = new WeakSet<object>();

/**
 * gulp 5's streams ignore `{ end: false }`. So in a merge, `gulp.src()` ends the merged stream while webpack is
 * still at work, and the task finishes without our files or our error. In a task of ours, they now obey it.
 */
export function keepMergesOpen(task: object | undefined): void {
  if (!task) return;
  tasks.add(task);
  for (const file of Object.keys(require.cache).filter((name) => /[\\/]streamx[\\/]index\.js$/.test(name))) {
    const { prototype } =
      (require.cache[file]?.exports as { Readable?: { prototype: Source } }).Readable ?? {};
    if (!prototype || mended.has(prototype)) continue;
    mended.add(prototype);
    const { pipe } = prototype;
    prototype.pipe = function (to, options) {
      const result = pipe.call(this, to, options);
      if (options?.end === false && this.domain && tasks.has(this.domain)) {
        const get = (_: unknown, key: string | symbol): unknown => {
          const value: unknown = key === 'end' ? () => {} : Reflect.get(to, key);
          return typeof value === 'function' ? value.bind(to) : value;
        };
        this._readableState.pipeTo = new Proxy(to, { get });
      }
      return result;
    };
  }
}
