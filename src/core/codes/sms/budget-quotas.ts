import { DAY, HOUR, SECOND } from "../../../base/clock.js";
import type { Region } from "../../../base/input/phone-numbers.js";
import type { Quota } from "../../../base/limits/quotas.js";
import type { BudgetSettings } from "./budget-settings.js";
import { deviceOf, prefixOf, type Send } from "./send.js";

/** Toll fraud sends abroad, so a region that is not the default one starts with less. */
const FOREIGN_REGION_PER_DAY = 1000;

function budget(name: keyof BudgetSettings, subject: string, limit: number, windowMs: number): Quota {
  return { name: `sms-${name}`, subject, limit, windowMs, refusal: `The SMS budget ${name} is used up.` };
}

const subjectOf = (number: string, isKnown: boolean): string => (isKnown ? `${number} for known devices` : number);

/** Says which quotas a message counts against. It touches no store. */
export class BudgetQuotas {
  constructor(private readonly settings: { budgets: BudgetSettings; defaultRegion: Region; resendSeconds: number }) {}

  /** A known device takes from nothing that a stranger takes from, not even at an address that they share. */
  *own(send: Send): Generator<Quota> {
    const { mobile, address, isKnown, isOnAllowance } = send;
    const { number } = mobile;
    const cooldown = this.cooldown(number, false);
    if (cooldown && !isKnown) yield cooldown;
    // A stranger's device takes this too, since it may be a known one a moment later.
    if (cooldown) yield { ...cooldown, subject: `${number} on ${send.deviceKey}`, group: number };
    yield* this.ofNumber(number, isKnown);
    yield { ...this.ofDevice(deviceOf(send)), group: number };
    if (!isKnown && !isOnAllowance) yield budget("addressPerHour", address, this.settings.budgets.addressPerHour, HOUR);
  }

  *shared({ mobile, isKnown, isOnAllowance }: Pick<Send, "mobile" | "isKnown" | "isOnAllowance">): Generator<Quota> {
    const { budgets, defaultRegion } = this.settings;
    const { regionPerDay, reservedPercent } = budgets;
    const lessReserve = (quota: Quota, where: string): Quota => {
      const reserved = isKnown ? 0 : Math.floor((quota.limit * reservedPercent) / 100);
      const who = reserved > 0 ? `only known devices${where} get` : `nobody${where} gets`;
      const diagnosis = `${quota.name.replace("sms-", "sms.budgets.")} is used up: ${who} a code.`;
      return { ...quota, limit: quota.limit - reserved, diagnosis };
    };
    if (!isKnown && !isOnAllowance) yield budget("prefixPerHour", prefixOf(mobile), budgets.prefixPerHour, HOUR);

    const fallback = mobile.region === defaultRegion ? undefined : FOREIGN_REGION_PER_DAY;
    const regionCap = typeof regionPerDay === "number" ? regionPerDay : (regionPerDay[mobile.region] ?? fallback);
    if (regionCap !== undefined)
      yield lessReserve(budget("regionPerDay", mobile.region, regionCap, DAY), ` in ${mobile.region}`);
    yield lessReserve(this.total(), "");
  }

  /** Those that the number alone names, and that support can therefore see. */
  *listed(number: string, isKnown: boolean): Generator<Quota> {
    const cooldown = this.cooldown(number, isKnown);
    if (cooldown) yield cooldown;
    yield* this.ofNumber(number, isKnown);
    yield this.ofTestNumber(number);
  }

  /** `undefined` if there is no wait between messages. */
  cooldown(number: string, isKnown: boolean): Quota | undefined {
    const windowMs = this.settings.resendSeconds * SECOND;
    if (windowMs === 0) return undefined;
    const refusal = "A code was just sent to this number.";
    return { name: "sms-cooldown", subject: subjectOf(number, isKnown), limit: 1, windowMs, refusal };
  }

  ofDevice(device: string): Quota {
    return budget("devicePerHour", device, this.settings.budgets.devicePerHour, HOUR);
  }

  /** A test number costs nothing, but each request gives fresh tries at its fixed code. */
  ofTestNumber(number: string): Quota {
    const refusal = "This test number has had its 50 codes for today.";
    return { name: "sms-test", subject: number, limit: 50, windowMs: DAY, refusal };
  }

  total(): Quota {
    return budget("totalPerDay", "all", this.settings.budgets.totalPerDay, DAY);
  }

  private ofNumber(number: string, isKnown: boolean): Quota[] {
    const { numberPerHour, numberPerDay } = this.settings.budgets;
    const subject = subjectOf(number, isKnown);
    return [budget("numberPerHour", subject, numberPerHour, HOUR), budget("numberPerDay", subject, numberPerDay, DAY)];
  }
}
