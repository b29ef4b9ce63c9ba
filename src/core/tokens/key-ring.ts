import type { JWK } from "jose";
import type { Clock } from "../../base/clock.js";
import type { Client } from "../clients/client.js";
import { type Algorithm, hmacKey, publicJwk, type SigningKey } from "./key-material.js";
import type { KeyPurpose, StoredKey } from "./key-store.js";

export type HeldKey = StoredKey & SigningKey;

export function isPublished({ purpose }: StoredKey): boolean {
  return purpose === "ES256" || purpose === "RS256";
}

/** The keys that this node holds, and which of them signs. */
export class KeyRing {
  /** Oldest generation first. */
  keys: readonly HeldKey[] = [];
  private readonly sharedKey: SigningKey | undefined;

  constructor(
    hmacSecret: string | undefined,
    private readonly clock: Clock,
  ) {
    this.sharedKey = hmacSecret === undefined ? undefined : hmacKey("hmac", Buffer.from(hmacSecret));
  }

  current(purpose: KeyPurpose): HeldKey {
    const now = this.clock();
    // The second look is for a node whose clock is behind that of the node that made the only key.
    const key = this.keys.findLast((it) => it.purpose === purpose && it.signsFrom <= now) ?? this.oldest(purpose);
    if (!key) throw new Error(`there is no ${purpose} key`);
    return key;
  }

  pinnedBy({ signingKey, tokenAlgorithm }: Client): HeldKey | undefined {
    if (signingKey === "fixed") return this.oldest(tokenAlgorithm);
    return this.keys.find(({ kid, purpose }) => kid === signingKey && purpose === tokenAlgorithm);
  }

  /** The key for a client's access tokens. */
  signerFor(client: Client): SigningKey {
    if (client.tokenAlgorithm !== "HS256") return this.pinnedBy(client) ?? this.current(client.tokenAlgorithm);
    if (!this.sharedKey) throw new Error("tokens.hmacSecret is not set");
    return this.sharedKey;
  }

  /** Never gives the refresh key or the data key. */
  verifier(kid: unknown): SigningKey | undefined {
    return kid === this.sharedKey?.kid ? this.sharedKey : this.keys.find((key) => key.kid === kid && isPublished(key));
  }

  jwks(): { keys: JWK[] } {
    return { keys: this.keys.filter(isPublished).map(publicJwk) };
  }

  private oldest(purpose: KeyPurpose | Algorithm): HeldKey | undefined {
    return this.keys.find((key) => key.purpose === purpose);
  }
}
