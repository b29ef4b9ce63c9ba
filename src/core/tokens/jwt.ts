import jwt from "jsonwebtoken";
import type { Claims } from "../../base/input/claims.js";
import type { SigningKey } from "./key-material.js";

export interface JwtHeader {
  kid?: unknown;
  typ?: unknown;
}

/** The claims go in as text: jsonwebtoken's own check of an object trips over names such as "constructor". */
export function signJwt(claims: Claims, key: SigningKey, typ: string): string {
  const { algorithm, kid } = key;
  return jwt.sign(JSON.stringify(claims), key.signWith, { algorithm, header: { alg: algorithm, typ, kid } });
}

function decodePart(part: string): Claims {
  try {
    return Object(JSON.parse(Buffer.from(part, "base64url").toString()));
  } catch {
    return {};
  }
}

/** Unverified: good only for choosing the key. */
export function peekHeader(token: string): JwtHeader {
  return decodePart(token.slice(0, token.indexOf(".")));
}

/** Unverified: good only for choosing how to refuse the token. */
export function peekClaims(token: string): Claims {
  return decodePart(token.split(".")[1] ?? "");
}

/** The claims, if the signature is this key's, by this key's algorithm. Expiry is left to the caller and its clock. */
export function verifyJwt<Verified>(token: string, key: SigningKey): Verified | undefined {
  try {
    const claims = jwt.verify(token, key.verifyWith, { algorithms: [key.algorithm], ignoreExpiration: true });
    return typeof claims === "object" ? (claims as Verified) : undefined;
  } catch {
    return undefined;
  }
}
