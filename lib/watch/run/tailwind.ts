// Finds out whether a task runs Tailwind, which reads the project's pages out of our sight.

const DIRECTIVE = /@tailwind\s|@(?:import|use)\s+(?:url\()?['"]tailwindcss\b/;
/** Tailwind's banner, and the names of its custom properties. */
const COMPILED = /! tailwindcss v\d|--tw-[a-z]/;

interface Stylesheet {
  /** What it held at its latest step. It passes a dozen streams with the same contents, which are searched only once. */
  contents: WeakRef<Buffer>;
  /** Whether it was Tailwind's output already when gulp.src read it, as a theme's CSS that a task only copies. */
  cameCompiled: boolean;
}

export class TailwindDetector {
  readonly #stylesheets = new Map<string, Stylesheet>();
  #isUsed = false;

  get isUsed(): boolean {
    return this.#isUsed;
  }

  /** Call for each step of a stylesheet's pipeline. The directive may be in a partial, and then only the result shows it. */
  see(source: string, contents: Buffer): void {
    if (this.#isUsed) return;

    const known = this.#stylesheets.get(source);
    if (known?.contents.deref() === contents) return;

    const text = contents.toString('latin1');
    const isCompiled = COMPILED.test(text);
    const cameCompiled = known?.cameCompiled ?? isCompiled;
    this.#stylesheets.set(source, { contents: new WeakRef(contents), cameCompiled });

    const isCompiledByTask = isCompiled && !cameCompiled;
    this.#isUsed = isCompiledByTask || DIRECTIVE.test(text);
  }
}
