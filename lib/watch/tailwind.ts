// Finds out whether a task runs Tailwind, which reads the project's pages out of our sight.

const DIRECTIVE = /@tailwind\s|@(?:import|use)\s+(?:url\()?['"]tailwindcss\b/;
/** Tailwind's banner, and the names of its custom properties. */
const COMPILED = /! tailwindcss v\d|--tw-[a-z]/;

export class TailwindDetector {
  /** For each stylesheet, its latest contents, and whether it was compiled already when gulp.src read it. */
  readonly #stylesheets = new Map<string, { contents: WeakRef<Buffer>; cameCompiled: boolean }>();
  #isUsed = false;

  get isUsed(): boolean {
    return this.#isUsed;
  }

  /** Call for each step of a stylesheet's pipeline. The directive may be in a partial, and then only the result shows it. */
  see(source: string, contents: Buffer): void {
    const known = this.#stylesheets.get(source);
    if (this.#isUsed || known?.contents.deref() === contents) return;

    const text = contents.toString('latin1');
    const isCompiled = COMPILED.test(text);
    const cameCompiled = known?.cameCompiled ?? isCompiled;
    this.#stylesheets.set(source, { contents: new WeakRef(contents), cameCompiled });
    this.#isUsed = DIRECTIVE.test(text) || (isCompiled && !cameCompiled);
  }
}
