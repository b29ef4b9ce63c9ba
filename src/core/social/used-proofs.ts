import { type Clock, DAY } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { Rollback } from "../../base/rollback.js";
import { sha256 } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import { RecordKind, type RecordStore } from "../../base/storage/records.js";
import type { SocialProof } from "./provider.js";
import { socialRefusal } from "./providers.js";

/** A proof may claim a life that no store can hold. */
const MAX_LIFE_MS = 100 * 365 * DAY;

/** `sign_up_required` is not among these: the proof has then bought a signUpToken. */
function invitesRetry(cause: unknown): boolean {
  return !(cause instanceof ApiError) || cause.status >= 500 || cause.code === "rate_limited";
}

const usedBefore = (): ApiError => socialRefusal("This token was used before. Each is good once.");

/** Accepts a proof once. The expiring store picks the request that gets it, and the record outlives a loss of that. */
export class UsedProofs {
  private readonly marks: RecordKind<true>;

  constructor(private readonly deps: { expiring: ExpiringStore; recordStore: RecordStore; clock: Clock }) {
    this.marks = new RecordKind("used-proof", deps);
  }

  async spend({ id, expiresAt }: NonNullable<SocialProof["once"]>, rollback?: Rollback): Promise<void> {
    const { expiring, clock } = this.deps;
    const lifeMs = Math.ceil(expiresAt - clock());
    if (lifeMs <= 0) throw socialRefusal("This token has expired.");
    // A clock that is set back lengthens the token's life, and not its mark's.
    const markMs = Math.min(lifeMs, MAX_LIFE_MS) + DAY;
    const name = sha256(id).toString("hex");
    const key = `social:used:${name}`;
    if (await this.marks.get(name)) throw usedBefore();
    const { accepted } = await expiring.increment(key, 1, markMs);
    if (!accepted) throw usedBefore();

    const markForGood = (): Promise<void> => this.marks.put(name, true, { lifeMs: markMs });
    if (!rollback) return markForGood();
    rollback.onSuccess(markForGood);
    rollback.add((cause) => (invitesRetry(cause) ? expiring.decrement(key) : markForGood()));
  }
}
