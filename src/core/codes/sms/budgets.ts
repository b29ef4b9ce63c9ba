import { z } from "zod";
import { DAY, HOUR, SECOND } from "../../../base/clock.js";
import { ApiError } from "../../../base/errors.js";
import type { Mobile, Region } from "../../../base/input/phone-numbers.js";
import { integer, mapping, region } from "../../../base/input/setting-fields.js";
import type { Quota, Quotas } from "../../../base/limits/quotas.js";
import { Rollback } from "../../../base/rollback.js";
import { isSharedDeviceId } from "../../devices/device.js";
import type { Metrics } from "../../events/metrics.js";

/** Toll fraud sends abroad, so a region that is not the default one starts with less. */
const FOREIGN_REGION_PER_DAY = 1000;

export const budgetSettings = mapping({
  numberPerHour: integer(0).default(5),
  numberPerDay: integer(0).default(10),
  devicePerHour: integer(0).default(10),
  addressPerHour: integer(0).default(60),
  prefixPerHour: integer(0).default(50),
  regionPerDay: z
    .union([integer(0), z.partialRecord(region, integer(0))], "must be a whole number, or map regions to whole numbers")
    .default({}),
  totalPerDay: integer(0).default(10_000),
}).prefault({});

export type BudgetSettings = z.output<typeof budgetSettings>;

export interface Send {
  mobile: Mobile;
  deviceKey: string;
  address: string;
}

/** The block of 10,000 numbers that this one is in. */
export function prefixOf({ number }: Mobile): string {
  return number.slice(0, -4);
}

function budget(name: keyof BudgetSettings, subject: string, limit: number, windowMs: number): Quota {
  return { name: `sms-${name}`, subject, limit, windowMs, refusal: `The SMS budget ${name} is used up.` };
}

interface Dependencies {
  budgets: BudgetSettings;
  defaultRegion: Region;
  resendSeconds: number;
  quotas: Quotas;
  metrics: Pick<Metrics, "smsRefused">;
}

/** Phones that share a placeholder for a deviceId are told apart by their addresses. */
export function deviceOf({ deviceKey, address }: Send): string {
  return isSharedDeviceId(deviceKey) ? `${deviceKey} ${address}` : deviceKey;
}

/** Caps what SMS can cost. */
export class SmsBudgets {
  constructor(private readonly deps: Dependencies) {}

  /**
   * Takes one message from every budget, or throws `rate_limited`. `rollback` gives back what was taken.
   * The caller's own come first and then `gate`, so that a caller who is refused never holds a share of the others'.
   */
  async reserve<Pass>(send: Send, gate: () => Promise<Pass>, rollback: Rollback): Promise<Pass> {
    const { quotas, metrics } = this.deps;
    const counted = <Result>(budget: string, step: Promise<Result>): Promise<Result> =>
      step.catch((error: unknown) => {
        if (error instanceof ApiError && error.status < 500) metrics.smsRefused.inc({ budget });
        throw error;
      });
    const take = (quota: Quota): Promise<void> => counted(quota.name.replace("sms-", ""), quotas.take(quota, rollback));

    for (const quota of this.ownQuotas(send)) await take(quota);
    const pass = await counted("unredeemed", gate());
    for (const quota of this.sharedQuotas(send.mobile)) await take(quota);
    return pass;
  }

  /** Pays for a second message after one that may have gone out. False if the shared budgets cannot. */
  reserveRepeat(mobile: Mobile): Promise<boolean> {
    return Rollback.around(async (rollback) => {
      for (const quota of this.sharedQuotas(mobile)) await this.deps.quotas.take(quota, rollback);
      return true;
    }).catch(() => false);
  }

  /** Of `totalPerDay`, over all nodes. */
  async usedShare(): Promise<number> {
    const { budgets, quotas } = this.deps;
    return (await quotas.used(budget("totalPerDay", "all", budgets.totalPerDay, DAY))) / budgets.totalPerDay;
  }

  /** A test number costs nothing, but each request gives fresh tries at its fixed code. */
  reserveForTest({ number }: Mobile): Promise<void> {
    const refusal = "This test number has had its 50 codes for today.";
    return this.deps.quotas.take({ name: "sms-test", subject: number, limit: 50, windowMs: DAY, refusal });
  }

  private *ownQuotas(send: Send): Generator<Quota> {
    const { mobile, address } = send;
    const { budgets, resendSeconds } = this.deps;
    if (resendSeconds > 0) {
      const refusal = "A code was just sent to this number.";
      yield { name: "sms-cooldown", subject: mobile.number, limit: 1, windowMs: resendSeconds * SECOND, refusal };
    }
    yield budget("numberPerHour", mobile.number, budgets.numberPerHour, HOUR);
    yield budget("numberPerDay", mobile.number, budgets.numberPerDay, DAY);
    yield budget("devicePerHour", deviceOf(send), budgets.devicePerHour, HOUR);
    yield budget("addressPerHour", address, budgets.addressPerHour, HOUR);
  }

  private *sharedQuotas(mobile: Mobile): Generator<Quota> {
    const { budgets, defaultRegion } = this.deps;
    const { regionPerDay } = budgets;
    yield budget("prefixPerHour", prefixOf(mobile), budgets.prefixPerHour, HOUR);

    const fallback = mobile.region === defaultRegion ? undefined : FOREIGN_REGION_PER_DAY;
    const regionLimit = typeof regionPerDay === "number" ? regionPerDay : (regionPerDay[mobile.region] ?? fallback);
    if (regionLimit !== undefined) {
      const diagnosis = `sms.budgets.regionPerDay is used up: nobody in ${mobile.region} gets a code.`;
      yield { ...budget("regionPerDay", mobile.region, regionLimit, DAY), diagnosis };
    }
    const diagnosis = "sms.budgets.totalPerDay is used up: nobody gets a code.";
    yield { ...budget("totalPerDay", "all", budgets.totalPerDay, DAY), diagnosis };
  }
}
