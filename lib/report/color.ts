// Decides whether the log has colour.
import { stripVTControlCharacters } from 'node:util';

/** As gulp's flags and the usual variables say, and otherwise only at a terminal. */
export function usesColor(): boolean {
  const { argv, env, stdout, stderr } = process;
  if (argv.includes('--no-color')) return false;
  if (argv.includes('--color')) return true;
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR !== undefined) return !['0', 'false'].includes(env.FORCE_COLOR);
  return Boolean(stdout.isTTY && stderr.isTTY) && stdout.hasColors();
}

export function withoutUnwantedColor(text: string): string {
  return usesColor() ? text : stripVTControlCharacters(text);
}
