import type { Chunk } from 'webpack';
import { withoutQuery } from '../paths.js';

export const isScript = (name: string): boolean => /\.[cm]?js$/i.test(withoutQuery(name));
export const isStylesheet = (name: string): boolean => /\.css$/i.test(withoutQuery(name));

export function filesOf(chunks: Iterable<Chunk>, accepts: (name: string) => boolean): string[] {
  return [...new Set([...chunks].flatMap((chunk) => [...chunk.files]))].filter(accepts);
}
