import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Balance } from "../../base/storage/fading.js";

/** One of the counts that make up an allowance. Being used up refuses nobody, so it is no quota. */
export interface Share {
  /** Whose it is: one key's or phone's, one network's, or that of all attested devices. */
  of: "device" | "network" | "all";
  take(): Promise<{ accepted: boolean }>;
  giveBack(): Promise<unknown>;
}

export function counterShare(
  expiring: ExpiringStore,
  { of, key, limit, windowMs }: Pick<Share, "of"> & { key: string; limit: number; windowMs: number },
): Share {
  return { of, take: () => expiring.increment(key, limit, windowMs), giveBack: () => expiring.decrement(key) };
}

export function balanceShare(
  expiring: ExpiringStore,
  { of, balance, limit }: Pick<Share, "of"> & { balance: Balance; limit: number },
): Share {
  return {
    of,
    take: () => expiring.adjust(balance, 1, limit),
    giveBack: () => expiring.adjust(balance, -1, Number.MAX_SAFE_INTEGER),
  };
}

export function giveBackAll(shares: readonly Share[]): Promise<unknown> {
  return Promise.all(shares.map((share) => share.giveBack()));
}

/** Takes one from each share, or from none. The narrowest comes first, so that a refused caller never holds a wider one. */
export async function takeAll(shares: readonly Share[]): Promise<{ usedUp?: Share }> {
  for (const [index, share] of shares.entries()) {
    const { accepted } = await share.take();
    if (accepted) continue;
    await giveBackAll(shares.slice(0, index));
    return { usedUp: share };
  }
  return {};
}
