import type { Mobile } from "../accounts/phone-numbers.js";
import type { Quota, Quotas } from "../limits/quotas.js";
import { DAY, HOUR, SECOND } from "../support/clock.js";
import type { Rollback } from "../support/rollback.js";

export interface BudgetSettings {
  numberPerHour: number;
  numberPerDay: number;
  devicePerHour: number;
  addressPerHour: number;
  totalPerDay: number;
}

interface Send {
  mobile: Mobile;
  deviceId: string;
  address: string;
}

/** Caps what SMS can cost. */
export class SmsBudgets {
  constructor(private readonly deps: { budgets: BudgetSettings; resendSeconds: number; quotas: Quotas }) {}

  /** Takes one message from every budget, or throws `rate_limited`. `rollback` gives back what was taken. */
  async reserve(send: Send, rollback: Rollback): Promise<void> {
    for (const quota of this.quotasOf(send)) await this.deps.quotas.take(quota, rollback);
  }

  /** Narrowest first, so that a caller who is refused anyway never holds a share of a budget that others need. */
  private *quotasOf({ mobile, deviceId, address }: Send): Generator<Quota> {
    const { budgets, resendSeconds } = this.deps;
    const budget = (name: keyof BudgetSettings, subject: string, windowMs: number): Quota => ({
      name: `sms-${name}`,
      subject,
      limit: budgets[name],
      windowMs,
      refusal: `The SMS budget ${name} is used up.`,
    });

    if (resendSeconds > 0) {
      const refusal = "A code was just sent to this number.";
      yield { name: "sms-cooldown", subject: mobile.number, limit: 1, windowMs: resendSeconds * SECOND, refusal };
    }
    yield budget("numberPerHour", mobile.number, HOUR);
    yield budget("numberPerDay", mobile.number, DAY);
    yield budget("devicePerHour", deviceId, HOUR);
    yield budget("addressPerHour", address, HOUR);
    yield {
      ...budget("totalPerDay", "all", DAY),
      diagnosis: "sms.budgets.totalPerDay is used up: nobody gets a code.",
    };
  }
}
