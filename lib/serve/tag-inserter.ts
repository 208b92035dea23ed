// Inserts a tag near the start of HTML that arrives in chunks. It works on bytes, so the character set does not matter.

/** What has to come before the tag: a byte order mark, comments, the doctype, and the tags up to the character set. */
const PROLOGUE =
  /^(?:\xEF\xBB\xBF)?(?:[\t\n\r ]+|<!--[^]*?-->|<(?:!doctype|\?xml|html|head|meta charset)(?=[\s>=])(?:"[^"]*"|'[^']*'|[^'">])*>)*/i;
/** The next chunk may continue the prologue: after it there is nothing, or half of a byte order mark, a tag or a comment. */
const UNFINISHED_PROLOGUE = /^(?:$|\xEF\xBB?$|<[^>]*$|<!--|<(?:html|head)\s)/i;
const UTF_16_MARK = /^(?:\xFF\xFE|\xFE\xFF)/;

export class TagInserter {
  readonly #tag: string;
  /** The start of the HTML, until the place for the tag is known. It is latin1, which keeps every byte as it is. */
  #start = '';
  #isDone = false;

  constructor(tag: string) {
    this.#tag = tag;
  }

  /** Takes a chunk, and gives what can be sent by now. That may be nothing. */
  write(chunk: Buffer): Buffer {
    if (this.#isDone) return chunk;

    this.#start += chunk.toString('latin1');
    const afterPrologue = this.#start.slice(prologueLength(this.#start));
    if (UNFINISHED_PROLOGUE.test(afterPrologue)) return Buffer.alloc(0);

    return this.#insert();
  }

  /** Takes the last chunk, and gives all that has not been sent. */
  end(chunk: Buffer): Buffer {
    if (this.#isDone) return chunk;

    this.#start += chunk.toString('latin1');
    return this.#insert();
  }

  #insert(): Buffer {
    const html = this.#start;
    this.#start = '';
    this.#isDone = true;

    // The tag has one byte for each letter, which would break a page in UTF-16.
    if (UTF_16_MARK.test(html)) return Buffer.from(html, 'latin1');

    const place = prologueLength(html);
    return Buffer.from(html.slice(0, place) + this.#tag + html.slice(place), 'latin1');
  }
}

function prologueLength(html: string): number {
  return PROLOGUE.exec(html)?.[0].length ?? 0;
}
