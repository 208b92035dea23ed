// Notices when the process has run out of work, which is the last moment to explain a hang.
const callbacks = new Set<() => void>();

function runCallbacks(): void {
  const due = [...callbacks];
  callbacks.clear();
  for (const callback of due) callback();
}

/**
 * Calls back if the process runs out of work first, and returns a function that cancels this.
 * One listener serves all streams, so that many pipelines raise no listener warning.
 */
export function whenProcessIdles(callback: () => void): () => void {
  if (callbacks.size === 0) process.once('beforeExit', runCallbacks);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) process.off('beforeExit', runCallbacks);
  };
}
