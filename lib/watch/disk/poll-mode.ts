// Knows whether the watch has to find changes by polling: because the user asks for it, or because watchers have run out.
import { logWarning } from '../../report/log.js';

export class PollMode {
  /** `true`, or the pause in milliseconds. */
  #option?: number | boolean;
  #hasRunOutOfWatchers = false;
  /** How to raise the system's limit. It is printed only once the config is known, which may ask for a poll anyway. */
  #unprintedAdvice?: string;

  get isAskedFor(): boolean {
    return Boolean(this.#option);
  }

  get isOn(): boolean {
    return this.isAskedFor || this.#hasRunOutOfWatchers;
  }

  get fixedPauseMs(): number | undefined {
    const option = this.#option;
    return typeof option === 'number' && option > 0 ? option : undefined;
  }

  /** Takes the config's `watchOptions.poll`. */
  configure(option: number | boolean | undefined): void {
    this.#option = optionFromEnvironment() || option;
  }

  noteOutOfWatchers(advice: string): void {
    if (this.#hasRunOutOfWatchers) return;

    this.#hasRunOutOfWatchers = true;
    this.#unprintedAdvice = advice;
  }

  warnIfOutOfWatchers(): void {
    const advice = this.#unprintedAdvice;
    this.#unprintedAdvice = undefined;
    if (!advice || this.isAskedFor) return;

    logWarning(
      'The system has run out of file watchers, so your files are now polled, and an edit may take a few seconds to show. ' +
        `Add large folders that no task needs, such as vendor, to watchOptions.ignored in the webpack config, or ${advice}.`,
    );
  }
}

/** Docker set-ups often turn on webpack's poll with this variable. It is `true` or a number of milliseconds. */
function optionFromEnvironment(): number | boolean {
  const value = process.env.WATCHPACK_POLLING ?? '';
  if (/^\d+$/.test(value)) return Number(value);

  return value !== '' && value !== 'false';
}
