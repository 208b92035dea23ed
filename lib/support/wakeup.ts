// Lets one async function wait until other code has changed what it waits for.
export class Wakeup {
  #resolve?: () => void;

  wake(): void {
    this.#resolve?.();
  }

  next(): Promise<void> {
    return new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  async until(isSo: () => boolean): Promise<void> {
    while (!isSo()) await this.next();
  }
}
