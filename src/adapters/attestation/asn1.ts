// Bounded reading of ASN.1. Each function throws if the value is of another type.

import {
  Boolean as AsnBoolean,
  type AsnType,
  BitString,
  Constructed,
  fromBER,
  Integer,
  ObjectIdentifier,
  OctetString,
} from "asn1js";

export type { AsnType };

const CONTEXT_CLASS = 3;

/** BER, since real phones write a few things that DER forbids, such as `true` as 1. */
export function parseAsn1(bytes: Uint8Array): AsnType {
  const limits = { maxDepth: 8, maxNodes: 500, maxContentLength: bytes.length };
  const { offset, result } = fromBER(bytes, { ...limits, parseEmbedded: false });
  if (offset !== bytes.length) throw new Error("not exactly one value within the limits");
  return result;
}

function ofType<Type>(type: abstract new () => Type, value: AsnType | undefined): Type {
  if (value instanceof type) return value;
  throw new Error("a value is missing, or of another type");
}

export const itemsOf = (value?: AsnType): AsnType[] => ofType(Constructed, value).valueBlock.value;
export const octetsOf = (value?: AsnType): Buffer => Buffer.from(ofType(OctetString, value).getValue());
export const bitsOf = (value?: AsnType): Buffer => Buffer.from(ofType(BitString, value).valueBlock.valueHexView);
export const oidOf = (value?: AsnType): string => ofType(ObjectIdentifier, value).getValue();
export const booleanOf = (value?: AsnType): boolean => ofType(AsnBoolean, value).getValue();

/** Of an INTEGER or an ENUMERATED. */
export const numberOf = (value?: AsnType): number => Number(ofType(Integer, value).toBigInt());

/** What the item `[tag] EXPLICIT` holds, if there is such an item. */
export function tagged(items: readonly AsnType[], tag: number): AsnType | undefined {
  const [item, repeat] = items.filter(({ idBlock }) => idBlock.tagClass === CONTEXT_CLASS && idBlock.tagNumber === tag);
  if (repeat) throw new Error("a tag is repeated");
  return item && itemsOf(item)[0];
}
