// Keeps the progress of all running builds in the last line of the terminal.

/** Calls back before each write to a stream, until the result is called. */
export type OnWrite = (stream: object, callback: (chunk: unknown) => void) => () => void;

export interface StatusOwner {
  engine: string;
  name: string;
  onWrite: OnWrite;
}

const CLEAR_LINE = '\r\x1b[2K';

const activities = new Map<StatusOwner, string>();
let shown = '';
let isMidLine = false;
let isDrawing = false;
let undoers: (() => void)[] = [];

/** Without a `text`, takes the build out of the line. */
export function showStatus(build: StatusOwner, text?: string): void {
  if (text === undefined) activities.delete(build);
  else activities.set(build, text);
  if (activities.size > 0 && undoers.length === 0) {
    undoers = [process.stdout, process.stderr].map((stream) => clearBeforeWrites(stream, build.onWrite));
  }

  const parts = [...activities].map(([{ name }, each]) => (activities.size > 1 ? `${name} ${each}` : each));
  const engines = new Set([...activities.keys()].map(({ engine }) => engine));
  if (!isMidLine) draw(parts.length > 0 ? `${[...engines].join(' and ')} ${parts.join(' | ')}` : '');
  if (activities.size > 0) return;
  for (const undo of undoers.splice(0)) undo();
  isMidLine = false;
}

function draw(line: string): void {
  if (line === shown) return;
  shown = line;
  isDrawing = true;
  process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  isDrawing = false;
}

/** Other code that writes to the terminal gets an empty line. The status returns with its next change. */
function clearBeforeWrites(stream: NodeJS.WriteStream, onWrite: OnWrite): () => void {
  return onWrite(stream, (chunk) => {
    if (isDrawing || !stream.isTTY) return;
    draw('');
    isMidLine = !String(chunk).endsWith('\n');
  });
}
