const cleanups = [];

/** Runs after the current test, newest first. */
exports.afterTest = (cleanup) => void cleanups.unshift(cleanup);

exports.runCleanups = async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
};
