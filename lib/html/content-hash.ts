// Makes content hashes as webpack does, for the files whose contents we write.
import type { Compilation } from 'webpack';

export function contentHashOf({ compiler, outputOptions }: Compilation, content: string | Buffer): string {
  const { hashFunction, hashDigest, hashDigestLength } = outputOptions;
  const digest = compiler.webpack.util.createHash(hashFunction).update(content).digest(hashDigest);
  return digest.slice(0, hashDigestLength);
}

/** webpack has made the `[contenthash]` in a page's name before we wrote its tags. */
export function updateHashInName(compilation: Compilation, name: string, content: string): void {
  const oldHash = compilation.getAsset(name)?.info.contenthash;
  if (typeof oldHash !== 'string') return;

  const contenthash = contentHashOf(compilation, content).slice(0, oldHash.length);
  if (contenthash === oldHash) return;

  compilation.updateAsset(name, (source) => source, { contenthash });
  compilation.renameAsset(name, name.replaceAll(oldHash, contenthash));
}
