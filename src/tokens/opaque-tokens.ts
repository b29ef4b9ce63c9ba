import type { ExpiringStore } from "../storage/expiring-store.js";
import { SECOND } from "../support/clock.js";
import { randomToken, sha256 } from "../support/secrets.js";
import type { Vault } from "../support/vault.js";
import type { AccessClaims } from "./access-tokens.js";

const keyOf = (token: string): string => `token:access:${sha256(token).toString("hex")}`;

/** Access tokens that are only a random name for claims kept here, sealed, under that name's hash. */
export class OpaqueTokens {
  constructor(private readonly deps: { expiring: ExpiringStore; vault: Vault }) {}

  async issue(claims: AccessClaims): Promise<string> {
    const { expiring, vault } = this.deps;
    const token = randomToken();
    const key = keyOf(token);
    await expiring.set(key, vault.seal(JSON.stringify(claims), key), (claims.exp - claims.iat) * SECOND);
    return token;
  }

  async read(token: string): Promise<AccessClaims | undefined> {
    const { expiring, vault } = this.deps;
    if (!/^[\w-]{43}$/.test(token)) return undefined;
    const key = keyOf(token);
    const sealed = await expiring.get(key);
    const opened = sealed && vault.open(sealed, key);
    return opened ? JSON.parse(opened) : undefined;
  }
}
