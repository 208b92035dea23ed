const CLEAR_LINE = '\r\x1b[2K';

const activities = new Map<object, { name: string; text: string }>();
let shown = '';
let isMidLine = false;
let isDrawing = false;
let undoers: (() => void)[] = [];

/** Shows what a build does in the terminal's last line, which all builds share. With no `text`, takes it out. */
export function showStatus(build: object, name: string, text?: string): void {
  if (text === undefined) activities.delete(build);
  else activities.set(build, { name, text });
  if (activities.size > 0 && undoers.length === 0)
    undoers = [process.stdout, process.stderr].map(clearBeforeWrites);

  const parts = [...activities.values()].map((each) =>
    activities.size > 1 ? `${each.name} ${each.text}` : each.text,
  );
  if (!isMidLine) draw(parts.length > 0 ? `webpack ${parts.join(' | ')}` : '');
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

/** Whoever else writes to the terminal gets an empty line. Ours returns with the next status. */
function clearBeforeWrites(stream: NodeJS.WriteStream): () => void {
  const writer = stream as { write: (this: unknown, ...args: unknown[]) => boolean };
  const { write } = writer;
  const wrapper = (writer.write = function (...args) {
    if (!isDrawing && stream.isTTY && activities.size > 0) {
      draw('');
      isMidLine = !String(args[0]).endsWith('\n');
    }
    return write.apply(this, args);
  });
  return () => {
    if (writer.write === wrapper) writer.write = write;
  };
}
