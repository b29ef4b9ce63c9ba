import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Balance } from "../../base/storage/fading.js";
import type { AttestedKey } from "./attested-keys.js";

/** One of the counts that make up an allowance. Being used up refuses nobody, so it is no quota. */
export interface Share {
  /** Whose it is: one key's or phone's, one network's, one batch's, one format's, or that of all attested devices. */
  of: "device" | "network" | "batch" | "format" | "all";
  take(): Promise<{ accepted: boolean }>;
  giveBack(): Promise<unknown>;
}

/**
 * The groups that a phone cannot leave by making new keys, each with its part of what all attested devices share.
 * So one phone takes the allowance only from phones of its own kind.
 */
export function kindsOf(
  { format, batch }: AttestedKey,
  total: number,
): { of: Share["of"]; subject: string; limit: number }[] {
  const ofFormat = { of: "format", subject: format, limit: Math.ceil(total / 2) } as const;
  return batch === undefined ? [ofFormat] : [{ of: "batch", subject: batch, limit: Math.ceil(total / 10) }, ofFormat];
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
