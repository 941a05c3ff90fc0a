/** Just enough of Protocol Buffers to write Google's messages. A bigint is a fixed64. */
export type Field = [number: number, value: number | bigint | string | Buffer];

const VARINT = 0;
const FIXED_64 = 1;
const LENGTH_DELIMITED = 2;

export function encode(...fields: Field[]): Buffer {
  return Buffer.concat(fields.flatMap(encodeField));
}

export function withLength(bytes: Buffer): Buffer {
  return Buffer.concat([varint(bytes.length), bytes]);
}

function encodeField([number, value]: Field): Buffer[] {
  const key = (wireType: number): Buffer => varint((number << 3) | wireType);
  if (typeof value === 'number') return [key(VARINT), varint(value)];
  if (typeof value !== 'bigint') return [key(LENGTH_DELIMITED), withLength(Buffer.from(value))];
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(value);
  return [key(FIXED_64), bytes];
}

function varint(value: number): Buffer {
  if (value < 0x80) return Buffer.of(value);
  return Buffer.concat([Buffer.of(0x80 + (value % 0x80)), varint(Math.floor(value / 0x80))]);
}
