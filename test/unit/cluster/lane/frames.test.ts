import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameReader, Opcode, ProtocolError } from '../../../../src/cluster/lane/frames.js';
import {
  readAcknowledgement,
  readPage,
  readPreparedId,
  readReply,
} from '../../../../src/cluster/lane/replies.js';
import { cellsOf } from '../../../../src/core/rows.js';

const hex = (text: string) => Buffer.from(text.replace(/\s/g, ''), 'hex');
const shortString = (text: string) => Buffer.concat([Buffer.of(0, text.length), Buffer.from(text)]);

function frame(stream: number, body: Buffer) {
  const header = Buffer.of(0x84, 0, stream >> 8, stream, Opcode.result, 0, 0, 0, 0);
  header.writeUInt32BE(body.length, 5);
  return Buffer.concat([header, body]);
}

/** Two rows of `a int, b map<text, list<int>>`, with more to come. */
const PAGE =
  hex(`00000002 00000003 00000002 00000002 beef 00016b 000174 000161 0009 000162 0021 000d 0020 0009
  00000002 00000004 00000007 ffffffff 00000000 00000004 00000000`);

test('frames come out whole, however the bytes are cut', () => {
  const bodies = fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 8 });
  const property = fc.property(bodies, fc.integer({ min: 1, max: 60 }), (sent, piece) => {
    const bytes = Buffer.concat(sent.map((body, stream) => frame(stream, Buffer.from(body))));
    const received = [];
    const reader = new FrameReader(({ stream, body }) => received.push([stream, [...body]]));
    for (let at = 0; at < bytes.length; at += piece) reader.push(bytes.subarray(at, at + piece));
    expect(received).toEqual(sent.map((body, stream) => [stream, [...body]]));
  });
  fc.assert(property, { seed: 1 });
});

test('a result that is longer than wanted is dropped, and the next frame is whole', () => {
  const bytes = Buffer.concat([
    frame(1, Buffer.alloc(900_000)),
    frame(2, Buffer.alloc(900_000)),
    frame(1, PAGE),
  ]);
  const received = [];
  const reader = new FrameReader(
    ({ stream, body, droppedBytes }) => received.push([stream, body.length, droppedBytes]),
    (stream) => (stream === 1 ? 800_000 : undefined),
  );
  for (let at = 0; at < bytes.length; at += 7001) reader.push(bytes.subarray(at, at + 7001));
  expect(received).toEqual([
    [1, 0, 900_000],
    [2, 900_000, undefined],
    [1, PAGE.length, undefined],
  ]);
});

test('a page keeps nulls and empty values apart', () => {
  const { rows, pagingState } = readPage(
    readReply({ flags: 0, stream: 0, opcode: Opcode.result, body: PAGE }),
  );
  expect(pagingState).toEqual(hex('beef'));
  expect([cellsOf(rows, 0), cellsOf(rows, 1)]).toEqual([
    [hex('00000007'), null],
    [hex(''), hex('00000000')],
  ]);
});

test.each([
  ['a double', hex('4025000000000000')],
  ['digits', Buffer.from('10.5')],
  ['eight digits', Buffer.from('10.50000')],
])('reads a request charge given as %s, behind warnings', (_, charge) => {
  const warnings = [hex('0001'), shortString('careful')];
  const payload = [hex('0001'), shortString('RequestCharge'), Buffer.of(0, 0, 0, charge.length), charge];
  const body = Buffer.concat([...warnings, ...payload, hex('00000001')]);
  expect(readReply({ flags: 0x0c, stream: 0, opcode: Opcode.result, body })).toMatchObject({ charge: 10.5 });
});

test('acknowledgements that are read in place say what their copies say, among any other replies', () => {
  const charge = Buffer.concat([hex('0001'), shortString('RequestCharge'), hex('00000008 4025000000000000')]);
  const replies = [
    [0, Opcode.result, hex('00000001')],
    [4, Opcode.result, Buffer.concat([charge, hex('00000001')])],
    [8, Opcode.result, Buffer.concat([hex('0001'), shortString('careful'), hex('00000001')])],
    [0, Opcode.result, PAGE],
    [0, Opcode.error, hex('00000001 0000')],
    [0, Opcode.authSuccess, hex('00000001')],
  ].map(([flags, opcode, body]) => frame(0, body).fill(flags, 1, 2).fill(opcode, 4, 5));
  let inPlace = 0;
  const property = fc.property(fc.array(fc.constantFrom(...replies)), fc.nat(200), (sent, piece) => {
    const [copied, mixed] = [[], []];
    const said = ({ content, ...reply }) => ({ ...reply, rest: content?.body.subarray(content.offset) });
    const takeInPlace = (bytes, start, end) => {
      const reply = readAcknowledgement(bytes, start, end);
      if (reply) inPlace += Number(mixed.push(said(reply)) > 0);
      return reply !== undefined;
    };
    const bytes = Buffer.concat(sent);
    new FrameReader((whole) => copied.push(said(readReply(whole)))).push(bytes);
    const reader = new FrameReader((whole) => mixed.push(said(readReply(whole))), undefined, takeInPlace);
    // What lies past the given length is left from an earlier read.
    for (let at = 0; at < bytes.length; at += piece + 1)
      reader.push(bytes.subarray(at), Math.min(piece + 1, bytes.length - at));
    expect(mixed).toEqual(copied);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(inPlace).toBeGreaterThan(100);
});

test('any bytes give a result or a ProtocolError', () => {
  const edits = fc.array(fc.tuple(fc.nat(PAGE.length + 8), fc.nat(255)), { maxLength: 4 });
  const damaged = fc.tuple(edits, fc.nat(PAGE.length)).map(([changes, cut]) => {
    const bytes = frame(0, PAGE.subarray(0, cut % 2 ? cut : undefined));
    for (const [at, value] of changes) bytes[at] = value;
    return bytes;
  });
  const noise = fc.uint8Array().map((bytes) => Buffer.from(bytes));
  const input = fc.oneof(
    damaged,
    noise,
    noise.map((body) => frame(0, body)),
  );
  const property = fc.property(input, fc.boolean(), (bytes, asPage) => {
    const reader = new FrameReader((whole) => {
      const reply = readReply(whole);
      if (reply.kind !== 'success') return;
      if (!asPage) return void readPreparedId(reply);
      const { rows } = readPage(reply);
      expect(rows.offsets[rows.count]).toBeLessThanOrEqual(rows.bytes.length);
    });
    try {
      reader.push(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(ProtocolError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
