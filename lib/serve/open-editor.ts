// Opens a file in the user's editor, after a click on its name in the overlay.
import path from 'node:path';
import { logWarning } from '../report/log.js';
import { lazy } from '../support/lazy.js';

/** Such as `src/app.js:3:14`. */
const FILE_AND_POSITION = /^(.+)(:\d+:\d+)$/;
/** What stands around a path in an error's text: spaces, quotes, brackets, or a line number. */
const AROUND_PATHS = /[\s'"()[\]]+|:\d+/;
const ADVICE = 'Set the environment variable LAUNCH_EDITOR to the command of your editor, such as "code".';

/** Opens the file only if one of the `problems` names it, and tells whether that is so. */
export function openInEditor(place: string, problems: string[]): boolean {
  const [, name, position] = FILE_AND_POSITION.exec(place) ?? [];
  if (!name) return false;

  const file = path.resolve(name);
  if (!problems.some((text) => namesFile(text, file))) return false;

  const launchEditor = lazy.launchEditor();
  launchEditor(file + position, () => logWarning(`Could not open ${name}. ${ADVICE}`));
  return true;
}

function namesFile(text: string, file: string): boolean {
  const words = text.split(AROUND_PATHS).filter((word) => word !== '');
  return words.some((word) => path.resolve(word) === file);
}
