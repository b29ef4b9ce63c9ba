import { DAY } from "../../../base/clock.js";
import { networkOf } from "../../../base/input/ip-spellings.js";
import type { Lock } from "../../../base/limits/lock.js";
import type { Rollback } from "../../../base/rollback.js";
import type { ExpiringStore } from "../../../base/storage/expiring-store.js";
import { type Balance, timeToFade } from "../../../base/storage/fading.js";
import type { Vault } from "../../../base/vault.js";
import { networkShareOf } from "../../attestation/limit-settings.js";
import { balanceShare, counterShare, giveBackAll, takeAll } from "../../attestation/shares.js";
import type { Clients } from "../../clients/clients.js";
import type { Metrics } from "../../events/metrics.js";
import type { BudgetSettings } from "./budget-settings.js";
import type { Send } from "./send.js";
import { attestedBalance } from "./watch-balances.js";

const OF_ALL = attestedBalance("all");

interface Dependencies {
  budgets: BudgetSettings;
  clients: Clients;
  expiring: ExpiringStore;
  vault: Vault;
  metrics: Pick<Metrics, "attestedAllowance">;
}

/**
 * The codes that attested devices get, whatever strangers do. One real phone can attest any number of keys,
 * so what they leave unredeemed is bounded for each network and for all of them together.
 */
export class AttestedAllowance {
  constructor(private readonly deps: Dependencies) {}

  /** Gives the balances that the code's redemption pays back, or nothing if the allowance does not cover the message. */
  async take({ attestedKey, isKnown, address }: Send, rollback: Rollback): Promise<Balance[] | undefined> {
    if (!attestedKey || isKnown) return undefined;
    const { budgets, expiring, vault, metrics } = this.deps;
    const ofNetwork = attestedBalance(vault.digest(networkOf(address)));
    const keys = attestedKey.holders.map((holder) => `limit:attested-sms-device:${vault.digest(holder)}`);
    const shares = [
      ...keys.map((key) => counterShare(expiring, { of: "device", key, limit: budgets.attestedPerDay, windowMs: DAY })),
      balanceShare(expiring, { of: "network", balance: ofNetwork, limit: networkShareOf(budgets.attestedUnredeemed) }),
      balanceShare(expiring, { of: "all", balance: OF_ALL, limit: budgets.attestedUnredeemed }),
    ];
    const { usedUp } = await takeAll(shares);
    const count = async (): Promise<void> =>
      metrics.attestedAllowance.inc({ use: "sms", result: usedUp?.of ?? "granted" });
    if (usedUp) {
      await count();
      return undefined;
    }
    rollback.add(() => giveBackAll(shares));
    rollback.onSuccess(count);
    return [ofNetwork, OF_ALL];
  }

  /** A number tells no key and no network, so this is only about what all attested devices share. */
  async locks(): Promise<Lock[]> {
    const { budgets, clients, expiring } = this.deps;
    if (!clients.all().some(({ attestation }) => attestation)) return [];
    const leftMs = timeToFade(OF_ALL, await expiring.balance(OF_ALL), budgets.attestedUnredeemed - 1);
    const isFull = leftMs > 0 || budgets.attestedUnredeemed === 0;
    return isFull ? [{ name: "attestedUnredeemed", appliesTo: "attestedDevices", leftMs }] : [];
  }
}
