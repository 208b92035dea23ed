// Knows the files that editors and file managers put beside the user's own.
import path from 'node:path';

/** Backups, locks and temporary files. Vim writes a file called 4913 to test whether it may write in a folder. */
const EDITOR_FILES = [
  /^(?:#|\.#|\._|\.~|\.goutputstream-|\.fuse_hidden|\.nfs|\.subl)/,
  /(?:~|\.tmp|\.tmp\.\d[\d.]*|\.crswap|\.kate-swp|___jb_\w+___)$/,
  /\.swp$|^\..*\.sw[a-ox]$/,
  /^(?:4913|\.DS_Store|Thumbs\.db|desktop\.ini)$/,
];

export function isEditorFile(file: string): boolean {
  const name = path.basename(file);
  return EDITOR_FILES.some((pattern) => pattern.test(name));
}

export function isDotfile(file: string): boolean {
  return path.basename(file).startsWith('.');
}
