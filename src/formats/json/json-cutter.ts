import { CR, Cutter, INCOMPLETE, LF } from '../text/cutter.js';

const [QUOTE, BACKSLASH, COMMA, SPACE] = Buffer.from('"\\, ');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** Each item of an array is a record, and so is each value outside one, over however many lines. */
export class JsonCutter extends Cutter {
  override readonly canStartAnywhere = false;
  private inArray = false;

  override next(): boolean {
    if (!this.skipPunctuation()) return false;
    let end = this.valueEnd();
    if (end === INCOMPLETE && !this.isLast) return false;
    if (end === INCOMPLETE) end = this.bytes.length;
    this.accept(end, end, this.countLineBreaks(this.position, end));
    return true;
  }

  override overrunHint(): string {
    return 'It may have a quote or a bracket that is never closed. ';
  }

  override flaw(): string | undefined {
    return this.inArray ? 'The JSON array is never closed. The file may be cut short.' : undefined;
  }

  /** Moves to the next value, if there is one in sight. */
  private skipPunctuation(): boolean {
    const { bytes } = this;
    for (; this.position < bytes.length; this.position++) {
      const byte = bytes[this.position];
      if (byte === CR && this.position === bytes.length - 1 && !this.isLast) return false;
      if (byte === LF || (byte === CR && bytes[this.position + 1] !== LF)) this.lineAtPosition++;
      else if (byte === (this.inArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.inArray = !this.inArray;
      else if (byte > SPACE && byte !== COMMA) return true;
    }
    return false;
  }

  private valueEnd(): number {
    const { bytes, position } = this;
    let depth = 0;
    for (let at = position; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        depth++;
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        if (depth === 0) return Math.max(at, position + 1);
        if (--depth === 0) return at + 1;
      } else if (depth === 0 && (byte === COMMA || byte === LF || byte === CR)) {
        return at;
      }
    }
    return INCOMPLETE;
  }
}
