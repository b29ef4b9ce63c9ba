// Writes the little ASN.1 that a certificate needs.

/** Big-endian, in as few digits as will do. */
function digitsOf(value: number, base: number): number[] {
  return value < base ? [value] : [...digitsOf(Math.floor(value / base), base), value % base];
}

function base128(value: number): number[] {
  return digitsOf(value, 128).map((digit, index, all) => (index < all.length - 1 ? digit | 0x80 : digit));
}

function element(tag: number[], ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const size = digitsOf(content.length, 256);
  const length = content.length < 128 ? size : [0x80 | size.length, ...size];
  return Buffer.concat([Buffer.from([...tag, ...length]), content]);
}

export const sequence = (...items: Uint8Array[]): Buffer => element([0x30], ...items);
export const set = (...items: Uint8Array[]): Buffer => element([0x31], ...items);
export const octets = (bytes: Uint8Array): Buffer => element([0x04], bytes);
export const bits = (bytes: Uint8Array): Buffer => element([0x03], Buffer.of(0), bytes);
export const printable = (text: string): Buffer => element([0x13], Buffer.from(text));
export const boolean = (value: boolean): Buffer => element([0x01], Buffer.of(value ? 0xff : 0));
export const enumerated = (value: number): Buffer => element([0x0a], Buffer.of(value));

export function integer(value: number): Buffer {
  const [first = 0, ...rest] = digitsOf(value, 256);
  return element([0x02], Buffer.from(first < 128 ? [first, ...rest] : [0, first, ...rest]));
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  return element([0x06], Buffer.from([first * 40 + second, ...rest].flatMap(base128)));
}

export function time(milliseconds: number): Buffer {
  return element([0x18], Buffer.from(new Date(milliseconds).toISOString().replace(/[-:T]|\.\d+/g, "")));
}

export function explicit(tag: number, item: Uint8Array): Buffer {
  return element(tag < 31 ? [0xa0 | tag] : [0xbf, ...base128(tag)], item);
}
