// Finds the causes behind an error, and describes values for messages.
import { inspect } from 'node:util';

const MAX_CAUSES = 20;
const MAX_SEARCHED_ERRORS = 1000;

interface Wrapper {
  message?: unknown;
  cause?: unknown;
  /** Where webpack keeps what a loader or a hook threw. */
  error?: unknown;
  errors?: unknown;
}

/** Adds to an error's text what it leaves out: its causes, and the members of an AggregateError. */
export function withCauses(text: string, error: unknown): string {
  const messages = new Set(causesOf(error).map(messageOf));
  const missing = [...messages].filter((message) => !repeats(text, message));

  const lines = missing.slice(0, MAX_CAUSES).map((message) => `Caused by: ${message}`);
  if (missing.length > MAX_CAUSES) lines.push(`and ${missing.length - MAX_CAUSES} more`);
  return [text, ...lines].join('\n');
}

/** All that an error wraps, the nearest first. */
function causesOf(error: unknown): unknown[] {
  const found = new Set([error]);
  for (const each of found) {
    const { cause, error: inner, errors } = Object(each) as Wrapper;
    const members = Array.isArray(errors) ? (errors as unknown[]) : [];
    for (const next of [inner, cause, ...members]) {
      if (next && found.size < MAX_SEARCHED_ERRORS) found.add(next);
    }
  }
  return [...found].slice(1);
}

function messageOf(cause: unknown): string {
  const { message = cause } = Object(cause) as Wrapper;
  const text = typeof message === 'string' ? withoutStack(message) : describeValue(message);
  return text.trim();
}

/** Whether a text holds another, though Rspack may have put a frame around it. */
export function repeats(text: string, part: string): boolean {
  const bare = (each: string): string => each.replace(/[\s│├╰─▶×]/g, '');
  return bare(text).includes(bare(part));
}

export function describeValue(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 200, maxArrayLength: 5 });
}

export function withoutStack(text: string): string {
  return text.replace(/\n[\s│]*at (?:.*:\d+:\d+\)?|.*\((?:<anonymous>|native|index \d+)\))$/gm, '').trimEnd();
}
