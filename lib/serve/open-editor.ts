// Opens a file in the user's editor, after a click on its name in the overlay.
import path from 'node:path';
import { logWarning } from '../report/log.js';
import { lazy } from '../support/lazy.js';

/** `place` is "file:line:column". Tells whether one of the `texts` has named that file. No other file is opened. */
export function openInEditor(place: string, texts: string[]): boolean {
  const [, name = '', position] = /^(.+)(:\d+:\d+)$/.exec(place) ?? [];
  const file = path.resolve(name);
  const words = texts.flatMap((text) => text.split(/[\s'"()[\]]+|:\d+/));
  if (!name || !words.some((word) => word && path.resolve(word) === file)) return false;
  const advice = 'Set the environment variable LAUNCH_EDITOR to the command of your editor, such as "code".';
  lazy.launchEditor()(file + position, () => logWarning(`Could not open ${name}. ${advice}`));
  return true;
}
