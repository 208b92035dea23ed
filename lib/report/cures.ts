import type { Compiler } from 'webpack';

/** Adds to one of webpack's messages what a gulp user can do about it. */
export function withCure(message: string, compilers: Compiler[]): string {
  if (!/Multiple (?:chunks|assets) (?:emit|produce)/.test(message)) return message;
  const fixed = compilers
    .map(({ options }) => options.output.filename)
    .find((filename) => typeof filename === 'string' && message.includes(filename));
  if (typeof fixed !== 'string') return message;
  return (
    `${message}\nSeveral entries share the fixed output.filename "${fixed}". Put [name] in it to get one file ` +
    "an entry, or join the piped files into one entry with the option entryName: () => 'main'."
  );
}

/** The same for an error that ended a build. */
export function withCureFor(error: unknown, compilers: Compiler[]): unknown {
  if (!(error instanceof Error)) return error;
  const message = withCure(error.message, compilers);
  return message === error.message ? error : new Error(message, { cause: error });
}
