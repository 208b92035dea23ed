// Goes through a large collection a few keys at a time, so that no poll has to look at 20,000 files.

/** Makes a function that gives the next `count` keys of a growing collection, and starts again after the last. */
export function inTurns(
  collection: ReadonlySet<string> | ReadonlyMap<string, unknown>,
  count: number,
): () => string[] {
  let keys = collection.keys();
  return () => {
    const batch: string[] = [];
    const batchSize = Math.min(count, collection.size);
    while (batch.length < batchSize) {
      const next = keys.next();
      if (next.done) {
        keys = collection.keys();
      } else {
        batch.push(next.value);
      }
    }
    return batch;
  };
}
