// Calls the app's signer and its SHA-256, and checks what they give.
import { base64url, utf8 } from "./bytes.js";
import { blaming, MenshenError } from "./errors.js";
import type { Bytes, PublicJwk, Sha256, Signer } from "./key-types.js";

const COORDINATE = /^[\w-]{43}$/;
const NUMBER_BYTES = 32;
const DER_SEQUENCE = 0x30;
const DER_INTEGER = 0x02;

export function hasWebCrypto(): boolean {
  return typeof crypto === "object" && typeof crypto.subtle?.digest === "function";
}

/** Text would otherwise be taken for a length. */
function toBytes(given: Bytes): Uint8Array {
  return new Uint8Array(typeof given === "object" ? (given as ArrayLike<number>) : []);
}

const webSha256: Sha256 = (data) => crypto.subtle.digest("SHA-256", data as BufferSource);

export async function hashOf(text: string, sha256 = webSha256): Promise<Uint8Array> {
  const hash = toBytes(await blaming("signer_error", "sha256", () => sha256(utf8(text))));
  if (hash.length !== 32) throw new MenshenError("signer_error", "sha256 must give 32 bytes, and not text.");
  return hash;
}

/** Only the public members, in the order that a thumbprint needs (RFC 7638). */
export async function publicKeyOf(signer: Signer): Promise<PublicJwk> {
  const { crv, kty, x, y } = Object(await blaming("signer_error", "The signer", () => signer.publicKey()));
  if (kty === "EC" && crv === "P-256" && COORDINATE.test(x) && COORDINATE.test(y)) return { crv, kty, x, y };
  throw new MenshenError(
    "signer_error",
    'publicKey must give { kty: "EC", crv: "P-256", x, y }, where x and y are 32 bytes each in base64url with no padding.',
  );
}

/** Phones sign in DER, as a sequence of the two numbers r and s. A JWT has them side by side, in 32 bytes each. */
function fromDer(der: Uint8Array): Uint8Array | undefined {
  if (der[0] !== DER_SEQUENCE || der[1] !== der.length - 2) return undefined;
  const joined = new Uint8Array(2 * NUMBER_BYTES);
  let at = 2;
  for (const end of [NUMBER_BYTES, 2 * NUMBER_BYTES]) {
    const next = at + 2 + (der[at + 1] ?? 0);
    // A leading zero only keeps the number positive.
    const digits = der.subarray(at + (der[at + 2] === 0 ? 3 : 2), next);
    if (der[at] !== DER_INTEGER || digits.length > NUMBER_BYTES) return undefined;
    joined.set(digits, end - digits.length);
    at = next;
  }
  return at === der.length ? joined : undefined;
}

/** A JWT that carries its own public key. */
export async function signJwt(signer: Signer, typ: string, claims: object): Promise<string> {
  const header = { typ, alg: "ES256", jwk: await publicKeyOf(signer) };
  const signed = [header, claims].map((part) => base64url(utf8(JSON.stringify(part)))).join(".");
  const given = toBytes(await blaming("signer_error", "The signer", () => signer.sign(utf8(signed))));
  const signature = given.length === 2 * NUMBER_BYTES ? given : fromDer(given);
  if (signature) return `${signed}.${base64url(signature)}`;
  throw new MenshenError("signer_error", "sign must give the bytes of a P-256 signature, in DER or as r and s.");
}
