import { type Clock, DAY } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { Rollback } from "../../base/rollback.js";
import { sha256 } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";
import type { SocialProof } from "./provider.js";
import { socialRefusal } from "./providers.js";

/** Before anything that the revocation stream reads, since verifiers never see a provider's tokens. */
const NEVER_STREAMED = 0;
/** A proof may claim a life that no store can hold. */
const MAX_LIFE_MS = 100 * 365 * DAY;

/** `sign_up_required` is not among these: the proof has then bought a signUpToken. */
function invitesRetry(cause: unknown): boolean {
  return !(cause instanceof ApiError) || cause.status >= 500 || cause.code === "rate_limited";
}

const usedBefore = (): ApiError => socialRefusal("This token was used before. Each is good once.");

/** Accepts a proof once. The expiring store picks the request that gets it, and the lasting one outlives a loss of that. */
export class UsedProofs {
  constructor(private readonly deps: { expiring: ExpiringStore; revokedTokens: RevokedTokenStore; clock: Clock }) {}

  async spend({ id, expiresAt }: NonNullable<SocialProof["once"]>, rollback?: Rollback): Promise<void> {
    const { expiring, revokedTokens, clock } = this.deps;
    const lifeMs = Math.ceil(expiresAt - clock());
    if (lifeMs <= 0) throw socialRefusal("This token has expired.");
    // A clock that is set back lengthens the token's life, and not its mark's.
    const markMs = Math.min(lifeMs, MAX_LIFE_MS) + DAY;
    const key = `social:used:${sha256(id).toString("hex")}`;
    if (await revokedTokens.has(key)) throw usedBefore();
    const { accepted } = await expiring.increment(key, 1, markMs);
    if (!accepted) throw usedBefore();

    const markForGood = async (): Promise<void> => {
      await revokedTokens.add({ jti: key, at: NEVER_STREAMED, expiresAt: clock() + markMs });
    };
    if (!rollback) return markForGood();
    rollback.onSuccess(markForGood);
    rollback.add((cause) => (invitesRetry(cause) ? expiring.decrement(key) : markForGood()));
  }
}
