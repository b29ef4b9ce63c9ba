import { type KeyObject, X509Certificate } from "node:crypto";
import { MINUTE } from "../../base/clock.js";
import { type AsnType, bitsOf, itemsOf, octetsOf, oidOf, parseAsn1, tagged } from "./asn1.js";
import { invalid, reading } from "./refusals.js";

export const MAX_CERTIFICATE_BYTES = 4096;

/** A certificate may be seconds old, and its maker's clock ahead of ours. */
const CLOCK_LEEWAY_MS = 5 * MINUTE;

const CURVES = ["prime256v1", "secp384r1", "secp521r1"];

export interface Certificate {
  x509: X509Certificate;
  key: KeyObject;
  /** The key without its algorithm. For an EC key, that is its point. */
  keyBits: Buffer;
  /** Each one's value, by its OID. */
  extensions: ReadonlyMap<string, Buffer>;
}

function isUsual({ asymmetricKeyType, asymmetricKeyDetails = {} }: KeyObject): boolean {
  const { namedCurve = "", modulusLength = 0, publicExponent = 0n } = asymmetricKeyDetails;
  if (asymmetricKeyType === "ec") return CURVES.includes(namedCurve);
  return asymmetricKeyType === "rsa" && modulusLength >= 2048 && modulusLength <= 4096 && publicExponent <= 65_537n;
}

function extensionsIn(list: AsnType | undefined): Map<string, Buffer> {
  const entries = (list ? itemsOf(list) : []).map(itemsOf);
  const extensions = new Map(entries.map((parts) => [oidOf(parts[0]), octetsOf(parts.at(-1))]));
  if (extensions.size < entries.length) throw invalid("a certificate repeats an extension");
  return extensions;
}

/** Reads a version 3 certificate. Nothing that it names is ever fetched. */
export function readCertificate(der: Uint8Array): Certificate {
  if (der.length > MAX_CERTIFICATE_BYTES) throw invalid(`a certificate is larger than ${MAX_CERTIFICATE_BYTES} bytes`);
  return reading("a certificate", () => {
    const fields = itemsOf(itemsOf(parseAsn1(der))[0]);
    const [_version, _serial, _algorithm, _issuer, _validity, _subject, keyInfo, ...optional] = fields;
    const x509 = new X509Certificate(der);
    // OpenSSL also takes PEM, even from the middle of other bytes. Both parsers must have read the same thing.
    if (!x509.raw.equals(der)) throw invalid("a certificate is not in DER");
    const key = x509.publicKey;
    if (!isUsual(key)) throw invalid("a key is neither P-256, P-384, P-521 nor ordinary RSA of 2048 to 4096 bits");
    return { x509, key, keyBits: bitsOf(itemsOf(keyInfo)[1]), extensions: extensionsIn(tagged(optional, 3)) };
  });
}

export function requireInDate(certificates: readonly Certificate[], now: number): void {
  for (const { x509 } of certificates) {
    // A date that cannot be read fails these comparisons too.
    if (!(Date.parse(x509.validFrom) <= now + CLOCK_LEEWAY_MS)) throw invalid("a certificate is not valid yet");
    if (!(Date.parse(x509.validTo) >= now)) throw invalid("a certificate has expired");
  }
}
