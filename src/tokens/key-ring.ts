import type { JsonWebKey } from "node:crypto";
import type { Clock } from "../support/clock.js";
import type { Vault } from "../support/vault.js";
import { type Algorithm, hmacKey, makeKey, publicJwk, type SigningKey, unsealKey } from "./key-material.js";
import type { KeyPurpose, KeyStore } from "./key-store.js";

const PURPOSES: readonly KeyPurpose[] = ["ES256", "RS256", "refresh"];

interface Dependencies {
  store: KeyStore;
  vault: Vault;
  clock: Clock;
  hmacSecret: string | undefined;
}

/** The server's signing keys, made at the first start and shared by all nodes. */
export class KeyRing {
  private constructor(
    private readonly accessKeys: readonly SigningKey[],
    readonly refreshKey: SigningKey,
  ) {}

  static async load({ store, vault, clock, hmacSecret }: Dependencies): Promise<KeyRing> {
    const existing = await store.all();
    // Opened first, so that a wrong secret adds no key of its own.
    for (const key of existing) unsealKey(key, vault);
    const missing = PURPOSES.filter((purpose) => !existing.some((key) => key.purpose === purpose));
    await Promise.all(missing.map(async (purpose) => store.insert(await makeKey(purpose, 1, vault, clock()))));

    const stored = await store.all();
    const refresh = stored.find(({ purpose }) => purpose === "refresh");
    if (!refresh) throw new Error("the refresh key was not stored");
    const accessKeys = stored.filter((key) => key !== refresh).map((key) => unsealKey(key, vault));
    if (hmacSecret !== undefined) accessKeys.push(hmacKey("hmac", Buffer.from(hmacSecret)));
    return new KeyRing(accessKeys, unsealKey(refresh, vault));
  }

  signer(algorithm: Algorithm): SigningKey {
    const key = this.accessKeys.findLast((candidate) => candidate.algorithm === algorithm);
    if (!key) throw new Error(`there is no ${algorithm} key`);
    return key;
  }

  /** Never gives the refresh key. */
  verifier(kid: unknown): SigningKey | undefined {
    return this.accessKeys.find((key) => key.kid === kid);
  }

  jwks(): { keys: JsonWebKey[] } {
    return { keys: this.accessKeys.filter(({ algorithm }) => algorithm !== "HS256").map(publicJwk) };
  }
}
