// JWTs that carry the public key that signed them. One shows that its sender holds that key, and nothing more.

import type { CryptoKey, JWK } from "jose";
import { BoundedMap } from "../../base/bounded-map.js";
import type { ApiError } from "../../base/errors.js";
import type { Claims } from "../../base/input/claims.js";
import { type PublicJwk, publicJwkOf, thumbprintOf } from "./public-jwk.js";

/** Room for an RSA key of 4,096 bits and a long URL. It also bounds how deep the JSON can nest. */
export const MAX_SELF_SIGNED_LENGTH = 8192;

export interface SelfSignedRules {
  /** The header's `typ`, which keeps one kind of proof from passing for another. */
  type: string;
  algorithms: readonly string[];
  /** Makes the refusal. `problem` completes the sentence "The proof ...". */
  refuse(problem: string): ApiError;
}

export interface SelfSigned {
  claims: Claims;
  jwk: PublicJwk;
  thumbprint: string;
}

/** Importing a key costs more than checking a signature, and a device sends the same key each time. */
const importedKeys = new BoundedMap<string, CryptoKey | Uint8Array>(2000);

let jose: Promise<typeof import("jose")> | undefined;

function objectIn(part: string): Claims | undefined {
  try {
    const value: unknown = JSON.parse(Buffer.from(part, "base64url").toString());
    return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Claims) : undefined;
  } catch {
    return undefined;
  }
}

/** Decoders ignore spare bits, so one signature could otherwise be written in several ways. */
function isCanonical(signature: string): boolean {
  return Buffer.from(signature, "base64url").toString("base64url") === signature;
}

/** Phones' keystores give ECDSA signatures as a DER sequence. */
function looksLikeDer(signature: string): boolean {
  const bytes = Buffer.from(signature, "base64url");
  return bytes[0] === 0x30 && bytes[1] === bytes.length - 2 && bytes[2] === 0x02;
}

async function isSignedBy(text: string, jwk: JWK, thumbprint: string, alg: string): Promise<boolean> {
  jose ??= import("jose");
  const { compactVerify, importJWK } = await jose;
  try {
    const name = `${alg} ${thumbprint}`;
    const key = importedKeys.get(name) ?? (await importJWK(jwk, alg));
    await compactVerify(text, key, { algorithms: [alg] });
    importedKeys.set(name, key);
    return true;
  } catch {
    return false;
  }
}

/** Checks the form and the signature. What the claims must say is the caller's to check. Nothing is ever fetched. */
export async function readSelfSigned(text: string, { type, algorithms, refuse }: SelfSignedRules): Promise<SelfSigned> {
  if (text.length > MAX_SELF_SIGNED_LENGTH) throw refuse(`is longer than ${MAX_SELF_SIGNED_LENGTH} characters`);
  const [, head = "", body = "", signature = ""] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(text) ?? [];
  const [header, claims] = [objectIn(head), objectIn(body)];
  if (!header || !claims) throw refuse("must be one signed JWT, in base64url without padding");

  const { typ, alg, crit } = header;
  // RFC 7515 §4.1.9
  if (typeof typ !== "string" || typ.toLowerCase().replace(/^application\//, "") !== type)
    throw refuse(`must have the typ ${type}`);
  if (typeof alg !== "string" || !algorithms.includes(alg))
    throw refuse(`must have one of these as its alg: ${algorithms.join(", ")}`);
  if (crit !== undefined) throw refuse("must have no crit header");

  const jwk = publicJwkOf(header.jwk, refuse);
  const thumbprint = thumbprintOf(jwk);
  if (isCanonical(signature) && (await isSignedBy(text, jwk, thumbprint, alg))) return { claims, jwk, thumbprint };
  throw refuse(looksLikeDer(signature) ? "is signed in DER, where JWS needs r and s" : "is not signed by its jwk");
}
