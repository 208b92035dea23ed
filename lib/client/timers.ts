// Waits for a time, and limits how long an update may take.

/** A hot update or a stylesheet swap that takes longer than this has failed. */
export const UPDATE_TIMEOUT_MS = 5000;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** `subject` starts the error's message. */
export function withTimeout<Result>(work: Promise<Result>, subject: string): Promise<Result> {
  const timeout = sleep(UPDATE_TIMEOUT_MS).then(() => {
    throw new Error(`${subject} did not arrive.`);
  });
  return Promise.race([work, timeout]);
}
