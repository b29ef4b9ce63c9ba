import { HOUR } from "../../../base/clock.js";
import type { Rollback } from "../../../base/rollback.js";
import type { ExpiringStore } from "../../../base/storage/expiring-store.js";
import type { Vault } from "../../../base/vault.js";
import type { ImageCodes } from "../image-codes.js";
import { type BudgetSettings, deviceOf, prefixOf, type Send } from "./budgets.js";

interface Dependencies {
  budgets: BudgetSettings;
  expiring: ExpiringStore;
  imageCodes: ImageCodes;
  vault: Vault;
}

/** People redeem the codes that they ask for, and pumping scripts do not. Many unredeemed codes bring an image code. */
export class PumpingGuard {
  constructor(private readonly deps: Dependencies) {}

  /** Counts the code as unredeemed, and gives the counters that its redemption takes back. */
  async admit(send: Send, imageCode: string | undefined, rollback: Rollback): Promise<string[]> {
    const { budgets, expiring, imageCodes, vault } = this.deps;
    // Half of each budget, so that raising a budget for a busy carrier's address raises its threshold too.
    const watched = [
      ["device", deviceOf(send), Math.max(5, budgets.devicePerHour / 2)],
      ["address", send.address, Math.max(20, budgets.addressPerHour / 2)],
      ["prefix", prefixOf(send.mobile), Math.max(20, budgets.prefixPerHour / 2)],
    ] as const;
    const counters: string[] = [];
    const counting = watched.map(async ([name, subject, threshold]) => {
      const key = `limit:unredeemed-${name}:${vault.digest(subject)}`;
      const { accepted } = await expiring.increment(key, Math.ceil(threshold), HOUR);
      if (!accepted) return;
      rollback.add(() => expiring.decrement(key));
      counters.push(key);
    });
    // If one fails, the others must still reach the rollback.
    await Promise.allSettled(counting);
    await Promise.all(counting);
    if (counters.length < watched.length) await imageCodes.redeem(send.deviceKey, imageCode);
    return counters;
  }

  async redeemed(counters: readonly string[]): Promise<void> {
    await Promise.all(counters.map((key) => this.deps.expiring.decrement(key)));
  }
}
