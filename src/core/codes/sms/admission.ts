import { ApiError } from "../../../base/errors.js";
import type { Rollback } from "../../../base/rollback.js";
import type { Balance } from "../../../base/storage/fading.js";
import {
  type AttestableCaller,
  type AttestationRule,
  attestationRequired,
} from "../../attestation/attestation-rule.js";
import type { AttestedKey } from "../../attestation/attested-keys.js";
import type { Metrics } from "../../events/metrics.js";
import type { Receipt } from "../channel.js";
import type { AttestedAllowance } from "./attested-allowance.js";
import type { SmsBudgets } from "./budgets.js";
import type { PumpingGuard } from "./pumping-guard.js";
import type { RedemptionWatch, Verdict, WatchRule } from "./redemption-watch.js";
import type { Send } from "./send.js";

/** The name of what refused a request for a code, as the operator reads it. Only a challenge has none of its own. */
export function ruleOf({ details }: ApiError): string {
  return details.limit?.replace(/^sms-/, "") ?? "unredeemed";
}

export interface Admitted {
  /** As it was paid for. */
  send: Send;
  receipt: Omit<Receipt, "row">;
  wouldRefuse?: WatchRule;
}

interface Dependencies {
  attestationRule: AttestationRule;
  allowance: AttestedAllowance;
  budgets: SmsBudgets;
  pumpingGuard: PumpingGuard;
  watch: RedemptionWatch;
  metrics: Pick<Metrics, "smsRefused" | "smsWouldRefuse">;
}

/** Decides whether a message may go out, and counts it everywhere. */
export class SmsAdmission {
  constructor(private readonly deps: Dependencies) {}

  /** Throws `attestation_required` if the caller needs an attested key and has none. */
  requireAttested(caller: AttestableCaller, number: string, attestedKey: AttestedKey | undefined): void {
    if (!attestedKey && this.deps.attestationRule.demands(caller, number)) throw this.counted(attestationRequired());
  }

  /** Throws the refusal. `rollback` gives back what was taken. `passChallenge` is called only if one is due. */
  async admit(send: Send, passChallenge: () => Promise<void>, rollback: Rollback): Promise<Admitted> {
    try {
      const balances = await this.deps.allowance.take(send, rollback);
      if (balances) return await this.admitOnAllowance({ ...send, isOnAllowance: true }, balances, rollback);
      return await this.admitWatched(send, passChallenge, rollback);
    } catch (error) {
      throw error instanceof ApiError && error.status < 500 ? this.counted(error) : error;
    }
  }

  async redeemed(receipts: readonly Receipt[]): Promise<void> {
    await Promise.all([this.deps.pumpingGuard.redeemed(receipts), this.deps.watch.redeemed(receipts)]);
  }

  /** The allowance stands in for the challenge and the watch. */
  private async admitOnAllowance(send: Send, balances: Balance[], rollback: Rollback): Promise<Admitted> {
    const { budgets, watch } = this.deps;
    await budgets.takeOwn(send, rollback);
    await budgets.takeShared(send, rollback);
    return { send, receipt: { counters: [], balances, credited: watch.creditedBy(send) } };
  }

  private async admitWatched(send: Send, passChallenge: () => Promise<void>, rollback: Rollback): Promise<Admitted> {
    const { budgets, pumpingGuard, watch, metrics } = this.deps;
    const early = await this.askWatchEarly(send, rollback);
    await budgets.takeOwn(send, rollback);
    const { counters, needsChallenge } = await pumpingGuard.count(send, rollback);
    if (needsChallenge || (await watch.demandsChallenge(send))) await passChallenge();
    const { balances, wouldRefuse } = early ?? (await watch.admit(send, rollback));
    await budgets.takeShared(send, rollback);
    if (wouldRefuse) metrics.smsWouldRefuse.inc({ budget: wouldRefuse });
    return { send, receipt: { counters, balances }, wouldRefuse };
  }

  private counted(refusal: ApiError): ApiError {
    this.deps.metrics.smsRefused.inc({ budget: ruleOf(refusal) });
    return refusal;
  }

  /**
   * In an alert the watch refuses most requests, so it goes first, and they have no budgets to take and give back.
   * At other times it goes last, or requests that a budget or a challenge is about to refuse could raise an alert.
   */
  private async askWatchEarly(send: Send, rollback: Rollback): Promise<Verdict | undefined> {
    const { budgets, watch } = this.deps;
    if (!(await watch.isRefusing(send))) return undefined;
    // Someone who taps again too soon must not keep the alert up.
    await budgets.requireWaitOver(send);
    return watch.admit(send, rollback);
  }
}
