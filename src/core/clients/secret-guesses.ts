import { BoundedMap } from "../../base/bounded-map.js";
import { type Clock, MINUTE } from "../../base/clock.js";
import { type ApiError, rateLimited } from "../../base/errors.js";
import { sha256 } from "../../base/secrets.js";

const LIMIT = 20;
const WINDOW_MS = 15 * MINUTE;

interface Tally {
  startedAt: number;
  wrong: number;
  /** A service that repeats one stale secret is not guessing, and must not lock out its neighbours. */
  different: Set<number>;
}

/**
 * Limits the guesses at a secret, such as a client's, from each address. Each node counts for itself,
 * so that a right secret costs no call to a store and still works during an outage.
 */
export class SecretGuesses {
  private readonly tallies = new BoundedMap<string, Tally>(20_000);
  private lastBlock: Tally | undefined;

  constructor(private readonly clock: Clock) {}

  /** Throws `rate_limited` for a guesser's address, also with the right secret, which would otherwise stand out. */
  requireNoGuesser(owner: string, address: () => string): void {
    if (this.leftMs(this.lastBlock) === 0) return;
    const tally = this.tallies.get(`${address()} ${owner}`);
    if (tally && tally.different.size >= LIMIT && this.leftMs(tally) > 0) throw this.refusal(tally);
  }

  /** Counts a wrong secret, and throws `rate_limited` once there have been too many. */
  noteWrong(owner: string, address: string, guess: string): void {
    const key = `${address} ${owner}`;
    const known = this.tallies.get(key);
    const tally: Tally =
      known && this.leftMs(known) > 0 ? known : { startedAt: this.clock(), wrong: 0, different: new Set() };
    this.tallies.set(key, tally);
    tally.wrong++;
    if (tally.different.size < LIMIT) tally.different.add(sha256(guess).readUIntBE(0, 6));
    if (tally.different.size >= LIMIT && this.leftMs(tally) >= this.leftMs(this.lastBlock)) this.lastBlock = tally;
    if (tally.wrong > LIMIT) throw this.refusal(tally);
  }

  /** A window that starts in the future is from before the clock was set back, and is over. */
  private leftMs(tally: Tally | undefined): number {
    const left = tally ? tally.startedAt + WINDOW_MS - this.clock() : 0;
    return left > 0 && left <= WINDOW_MS ? left : 0;
  }

  private refusal(tally: Tally): ApiError {
    return rateLimited("Too many wrong secrets from this address.", this.leftMs(tally));
  }
}
