import { type Clock, MINUTE } from "../../base/clock.js";
import { randomToken } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";

export const NONCE_LIFE_MS = 5 * MINUTE;
const HANDED_OUT_MS = MINUTE;

const keyOf = (nonce: string): string => `token:nonce:${nonce}`;

/**
 * A nonce dates a proof by the store's clock, so no phone's or node's clock matters.
 * It is kept beside the proofs that were used, so a store that forgets those also forgets what made them valid.
 */
export class DpopNonces {
  private newest: { nonce: Promise<string>; madeAt: number } | undefined;

  constructor(private readonly deps: { expiring: ExpiringStore; clock: Clock }) {}

  /** In milliseconds. It is 0 for anything but a nonce that works now. */
  async lifeLeft(nonce: unknown): Promise<number> {
    if (typeof nonce !== "string" || !/^[\w-]{43}$/.test(nonce)) return 0;
    return (await this.deps.expiring.count(keyOf(nonce))).resetInMs;
  }

  /** This node's newest. It makes one a minute, however many callers ask. */
  current(): Promise<string> {
    const { newest } = this;
    return newest && Math.abs(this.deps.clock() - newest.madeAt) < HANDED_OUT_MS ? newest.nonce : this.renew();
  }

  /** The same, once the store has confirmed it. A client that was refused tries only once more. */
  async confirmed(): Promise<string> {
    const asked = this.current();
    const nonce = await asked;
    if ((await this.lifeLeft(nonce)) > HANDED_OUT_MS) return nonce;
    return this.newest?.nonce === asked ? this.renew() : this.current();
  }

  private renew(): Promise<string> {
    const { expiring, clock } = this.deps;
    const made = randomToken();
    const nonce = expiring.set(keyOf(made), "1", NONCE_LIFE_MS).then(() => made);
    this.newest = { nonce, madeAt: clock() };
    nonce.catch(() => {
      if (this.newest?.nonce === nonce) this.newest = undefined;
    });
    return nonce;
  }
}
