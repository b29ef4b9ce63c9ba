import { SECOND } from "../../base/clock.js";
import { randomToken, sha256 } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Vault } from "../../base/vault.js";
import type { AccessClaims } from "./access-tokens.js";

/** In one token life, a session gets this many tokens that are kept to their end, and as many places for all further ones. */
const KEPT_PER_LIFE = 32;
/** The length of a digest. The rest of such a token has 124 random bits. */
const PLACE_LENGTH = 22;

const keyOf = (token: string): string => `token:access:${sha256(token).toString("hex")}`;
const placeOf = (token: string): string => `token:place:${token.slice(0, PLACE_LENGTH)}`;

/** Access tokens that are only a random name for claims kept here. Only that name unseals them. */
export class OpaqueTokens {
  constructor(private readonly deps: { expiring: ExpiringStore; vault: Vault }) {}

  async issue(claims: AccessClaims): Promise<string> {
    const { expiring, vault } = this.deps;
    const place = await this.reusedPlace(claims);
    const token = place === undefined ? randomToken() : place + randomToken().slice(PLACE_LENGTH);
    const sealed = vault.seal(JSON.stringify(claims), keyOf(token));
    await expiring.set(place === undefined ? keyOf(token) : placeOf(token), sealed, (claims.exp - claims.iat) * SECOND);
    return token;
  }

  async read(token: string): Promise<AccessClaims | undefined> {
    const { expiring, vault } = this.deps;
    if (!/^[\w-]{43}$/.test(token)) return undefined;
    const key = keyOf(token);
    const sealed = (await expiring.get(key)) ?? (await expiring.get(placeOf(token)));
    const opened = sealed && vault.open(sealed, key);
    return opened ? JSON.parse(opened) : undefined;
  }

  /** A session that refreshes without end overwrites its own older tokens, so that it cannot fill the store. */
  private async reusedPlace({ sid, iat, exp }: AccessClaims): Promise<string | undefined> {
    const { expiring, vault } = this.deps;
    if (sid === undefined) return undefined;
    const period = `${sid}:${Math.floor(iat / (exp - iat))}`;
    const { count } = await expiring.increment(`token:count:${period}`, Number.MAX_SAFE_INTEGER, (exp - iat) * SECOND);
    return count > KEPT_PER_LIFE ? vault.digest("token place", period, `${count % KEPT_PER_LIFE}`) : undefined;
  }
}
