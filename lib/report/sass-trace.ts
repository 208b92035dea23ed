// Corrects the paths below a message of sass-embedded. Its compiler is a program that runs in a folder of its own, deep in
// node_modules, and so it calls the user's partial "../../../../src/_colors.scss".
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ancestorsOf, displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

/** The path in a line such as "  ../../src/_colors.scss 2:8  @use". Rspack puts a frame before each line. */
const UPWARD_PATH_IN_TRACE = /(?<=^[ │]*)\.\.[\\/].+?(?= \d+:\d+ )/gm;

/** `stylesheet` is the file that Sass was asked to compile. */
export function withProjectPaths(message: string, stylesheet: string): string {
  return message.replace(UPWARD_PATH_IN_TRACE, (printed) => {
    // The package sass runs in gulp's own folder, so its paths are right.
    if (existsSync(printed)) return printed;

    const folder = compilerFolder(stylesheet);
    if (!folder) return printed;

    const file = path.resolve(folder, printed);
    return existsSync(file) ? displayPath(file) : printed;
  });
}

/** The compiler is in a package such as sass-embedded-linux-x64, which lies as deep in node_modules as sass-embedded. */
function compilerFolder(stylesheet: string): string | undefined {
  const paths = [path.dirname(path.resolve(stylesheet)), process.cwd()];
  const mainFile = attempt(() => createRequire(__filename).resolve('sass-embedded', { paths }));
  if (!mainFile) return undefined;

  const packageFolder = ancestorsOf(mainFile).find((folder) => path.basename(folder) === 'sass-embedded');
  return packageFolder && path.join(packageFolder, 'dart-sass', 'src');
}
