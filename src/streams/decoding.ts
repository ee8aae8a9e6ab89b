// Turns a file's bytes into UTF-8. A byte that is part of no character is passed on as 0xFF and two hex digits:
// that is not UTF-8, so its record is rejected, and the record's own bytes can be restored for the error file.
import { isAscii } from 'node:buffer';
import { ByteWriter } from '../core/byte-writer.js';
import { holdsUtf8, guessEncoding, linesOf } from './encoding-clues.js';
import { type Encoding, loadEncoding, UTF8 } from './encodings.js';

const UNDECODED = 0xff;
const NOTHING = Buffer.alloc(0);
/** In the multi-byte code pages, no byte below this is ever part of a longer character. */
const FIRST_TRAIL_BYTE = 0x30;
const LONE_SURROGATE = /(\p{Surrogate})/u;

export class Decoder {
  /** Why a record with undecoded bytes is rejected. */
  rejectionReason: string;
  /** Set where the text is neither UTF-8 nor Western, so that only the user can name its encoding. */
  isUnknown = false;
  /** While all is ASCII, a file without a stated encoding could still be either UTF-8 or Windows-1252. */
  private state: 'stated' | 'open' | 'guessed';
  private current: Encoding;

  constructor(
    stated: Encoding | undefined,
    private readonly onGuess: (encoding: Encoding) => void,
  ) {
    this.current = stated ?? UTF8;
    this.state = stated ? 'stated' : 'open';
    this.rejectionReason = `The line is not valid ${this.current.name}. Fix it, or name the file's encoding with ENCODING.`;
  }

  /** Whether the encoding is known by now to be another than UTF-8. */
  get converts(): boolean {
    return this.current.kind !== 'utf8';
  }

  /** `longest` bounds how much is held back while waiting for the end of a line. */
  async *decode(pieces: AsyncIterable<Buffer>, longest: number): AsyncGenerator<Buffer> {
    let held: Buffer[] = [];
    let heldSize = 0;
    for await (const piece of pieces) {
      const end = heldSize > longest ? piece.length : this.wholeCharacters(piece, heldSize);
      const rest = Buffer.from(piece.subarray(end));
      if (end > 0) {
        const bytes =
          heldSize > 0 ? Buffer.concat([...held, piece.subarray(0, end)]) : piece.subarray(0, end);
        [held, heldSize] = [[], 0];
        yield await this.convert(bytes);
      }
      if (rest.length > 0) held.push(rest);
      heldSize += rest.length;
    }
    if (heldSize > 0) yield await this.convert(Buffer.concat(held));
  }

  /** The file's own bytes for a part of what `decode` gave. */
  restore(text: Buffer): Buffer {
    if (this.current.kind === 'utf8') return text;
    const out = new ByteWriter(text.length);
    for (let from = 0; from < text.length;) {
      const marked = text.indexOf(UNDECODED, from);
      const to = marked < 0 ? text.length : marked;
      if (to > from) out.bytes(this.current.encode(text.toString('utf8', from, to)));
      if (marked >= 0) out.byte(parseInt(text.toString('latin1', to + 1, to + 3), 16));
      from = to + 3;
    }
    return out.view();
  }

  /** How much of a piece can be converted without the next one. */
  private wholeCharacters(piece: Buffer, heldSize: number): number {
    const { kind } = this.current;
    if (kind === 'utf16le' || kind === 'utf16be') {
      const end = piece.length - ((heldSize + piece.length) % 2);
      const high = piece[kind === 'utf16le' ? end - 1 : end - 2];
      return high === undefined || (high & 0xfc) === 0xd8 ? Math.max(0, end - 2) : end;
    }
    if (this.state === 'open' ? heldSize === 0 && isAscii(piece) : kind === 'utf8') return piece.length;
    // Whole lines where there are any: one word says too little about its encoding.
    return piece.lastIndexOf('\n') + 1 || piece.findLastIndex((byte) => byte < FIRST_TRAIL_BYTE) + 1;
  }

  private async convert(bytes: Buffer): Promise<Buffer> {
    if (this.state === 'open' && !isAscii(bytes)) await this.guess(bytes);
    if (this.current.kind === 'utf8') return bytes;
    if (this.current.kind !== 'legacy') return this.convertUtf16(bytes);
    const text = this.current.decode(bytes);
    const isValid = (line: Buffer, decoded: string): boolean =>
      !decoded.includes('\uFFFD') && !(this.state === 'guessed' && holdsUtf8(line));
    if (isValid(bytes, text)) return Buffer.from(text);
    return Buffer.concat(
      linesOf(bytes).map((line) => {
        const decoded = this.current.decode(line);
        return isValid(line, decoded) ? Buffer.from(decoded) : undecoded(line, 0x80);
      }),
    );
  }

  private convertUtf16(bytes: Buffer): Buffer {
    const even = bytes.length & ~1;
    const parts = this.current.decode(bytes.subarray(0, even)).split(LONE_SURROGATE);
    return Buffer.concat([
      ...parts.map((part, index) => (index % 2 ? undecoded(this.current.encode(part)) : Buffer.from(part))),
      even < bytes.length ? undecoded(bytes.subarray(even)) : NOTHING,
    ]);
  }

  private async guess(bytes: Buffer): Promise<void> {
    this.state = 'guessed';
    const verdict = guessEncoding(bytes);
    if (verdict === 'utf8') {
      this.rejectionReason =
        'The file mixes encodings: this line is not UTF-8, but others are. Save all of it as UTF-8.';
    } else if (verdict === 'western') {
      this.current = await loadEncoding('Windows-1252');
      this.rejectionReason =
        'The file mixes encodings: this line is not Windows-1252, but others are. Save all of it as UTF-8, or give ENCODING.';
      this.onGuess(this.current);
    } else {
      this.isUnknown = true;
      this.rejectionReason =
        "The text is neither UTF-8 nor Windows-1252. Name its encoding, as in ENCODING='windows-1251', 'shift_jis' or 'gbk'.";
    }
  }
}

/** Marks the bytes from `lowest` up, and leaves the others to delimit fields and records. */
function undecoded(bytes: Buffer, lowest = 0): Buffer {
  const marked = Buffer.allocUnsafe(bytes.length * 3);
  let length = 0;
  for (const byte of bytes) {
    marked[length++] = byte < lowest ? byte : UNDECODED;
    if (byte >= lowest) length += marked.write(byte.toString(16).padStart(2, '0'), length);
  }
  return marked.subarray(0, length);
}
