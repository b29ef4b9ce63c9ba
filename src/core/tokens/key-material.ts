import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  generateKey,
  generateKeyPair,
  type KeyObject,
  randomBytes,
} from "node:crypto";
import { promisify } from "node:util";
import type { JWK } from "jose";
import type { Vault } from "../../base/vault.js";
import type { KeyPurpose, StoredKey } from "./key-store.js";

export type Algorithm = "ES256" | "RS256" | "HS256";

/** Keys are held as `KeyObject`s: given a PEM or a string, jsonwebtoken parses it again for every token. */
export interface SigningKey {
  kid: string;
  algorithm: Algorithm;
  signWith: KeyObject;
  verifyWith: KeyObject;
}

const generatePair = promisify(generateKeyPair);

const GENERATORS: Record<KeyPurpose, () => Promise<KeyObject>> = {
  ES256: async () => (await generatePair("ec", { namedCurve: "P-256" })).privateKey,
  RS256: async () => (await generatePair("rsa", { modulusLength: 2048 })).privateKey,
  refresh: () => promisify(generateKey)("hmac", { length: 256 }),
  data: () => promisify(generateKey)("hmac", { length: 256 }),
};

type KeyName = Pick<StoredKey, "kid" | "purpose">;

export function sealKey({ kid, purpose }: KeyName, jwk: string, vault: Vault): string {
  return vault.seal(jwk, `key ${purpose} ${kid}`);
}

export function openKey({ kid, purpose, sealed }: StoredKey, vault: Vault): string | undefined {
  return vault.open(sealed, `key ${purpose} ${kid}`);
}

export async function makeKey(purpose: KeyPurpose, vault: Vault): Promise<KeyName & { sealed: string }> {
  const name = { kid: randomBytes(8).toString("hex"), purpose };
  const jwk = (await GENERATORS[purpose]()).export({ format: "jwk" });
  return { ...name, sealed: sealKey(name, JSON.stringify(jwk), vault) };
}

export function signingKeyFrom({ kid, purpose }: KeyName, opened: string): SigningKey {
  const jwk: JWK = JSON.parse(opened);
  if (purpose === "refresh" || purpose === "data") return hmacKey(kid, Buffer.from(jwk.k ?? "", "base64url"));
  const signWith = createPrivateKey({ key: jwk, format: "jwk" });
  return { kid, algorithm: purpose, signWith, verifyWith: createPublicKey(signWith) };
}

export function hmacKey(kid: string, secret: Buffer): SigningKey {
  const key = createSecretKey(secret);
  return { kid, algorithm: "HS256", signWith: key, verifyWith: key };
}

export function publicJwk({ kid, algorithm, verifyWith }: SigningKey): JWK {
  return { ...verifyWith.export({ format: "jwk" }), kid, alg: algorithm, use: "sig" };
}
