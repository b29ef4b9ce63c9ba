import type { Quota, Quotas } from "../limits/quotas.js";
import { HOUR, MINUTE } from "../support/clock.js";

/** Failures after which a client with `imageCode: afterFailures` must send one. */
const SUSPICIOUS_ON_ACCOUNT = 3;
const SUSPICIOUS_FROM_ADDRESS = 10;

function fromAddress(account: string, address: string): Quota {
  const refusal = "Too many wrong passwords for this account from this address.";
  return { name: "guess", subject: `${address} ${account}`, limit: 10, windowMs: 15 * MINUTE, refusal };
}

function fromAnywhere(account: string): Quota {
  const refusal = "Too many wrong passwords for this account. SMS and social login still work.";
  return { name: "guess-account", subject: account, limit: 100, windowMs: HOUR, refusal };
}

function onAnyAccount(address: string): Omit<Quota, "refusal"> {
  return { name: "guess-address", subject: address, limit: SUSPICIOUS_FROM_ADDRESS, windowMs: 15 * MINUTE };
}

/** Limits password guessing. `account` is a user's id, or the name tried when there is no such user. */
export class GuessThrottle {
  constructor(private readonly quotas: Quotas) {}

  /**
   * Runs one guess. The limit is checked again before its result is told, so guesses sent in parallel
   * learn no more than guesses sent in turn, and right passwords never use up the allowance.
   */
  async guess<Result extends { matches: boolean }>(
    account: string,
    address: string,
    check: () => Promise<Result>,
  ): Promise<Result> {
    const limits = [fromAddress(account, address), fromAnywhere(account)];
    const requireRoom = () => Promise.all(limits.map((limit) => this.quotas.requireRoom(limit)));
    await requireRoom();
    const result = await check();
    if (result.matches) {
      await requireRoom();
    } else {
      for (const limit of limits) await this.quotas.take(limit);
      await this.noteFailure(address);
    }
    return result;
  }

  noteFailure(address: string): Promise<void> {
    return this.quotas.record(onAnyAccount(address));
  }

  async hasRecentFailures(address: string, account?: string): Promise<boolean> {
    if ((await this.quotas.used(onAnyAccount(address))) >= SUSPICIOUS_FROM_ADDRESS) return true;
    return account !== undefined && (await this.quotas.used(fromAnywhere(account))) >= SUSPICIOUS_ON_ACCOUNT;
  }
}
