// What the watch counts. A stranger's message is a debt, and a redeemed code pays it back and earns some credit.
import { HOUR, MINUTE } from "../../../base/clock.js";
import type { Region } from "../../../base/input/phone-numbers.js";
import type { Balance } from "../../../base/storage/fading.js";

/** Slow, so that a script gains little by pausing. */
const DEBT_MS = 3 * HOUR;
/** Quick, so that a script cannot spend what a whole day's users have earned. */
const CREDIT_MS = 5 * MINUTE;
const SURGE_MS = 10 * MINUTE;
const TRIAL_MS = 30 * MINUTE;

/** Strangers' requests for one region. The region is on alert while this is full. */
export function regionBalance(region: Region): Balance {
  return { key: `limit:watch-region:${region}`, debtHalfLifeMs: DEBT_MS, creditHalfLifeMs: CREDIT_MS };
}

/** The requests that came during an alert. They keep it up for as long as they outnumber the real users. */
export function surgeBalance(region: Region): Balance {
  return { key: `limit:watch-surge:${region}`, debtHalfLifeMs: SURGE_MS, creditHalfLifeMs: SURGE_MS };
}

/** The messages that went out in an alert although their network held a code. Only their own redemption pays it. */
export function trialBalance(place: "home" | "abroad"): Balance {
  return { key: `limit:watch-trial:${place}`, debtHalfLifeMs: TRIAL_MS, creditHalfLifeMs: CREDIT_MS };
}

/** The messages that one network has asked for. Its users come seldom, so its credit lasts as long as its debt. */
export function networkBalance(digest: string): Balance {
  return { key: `limit:watch-network:${digest}`, debtHalfLifeMs: DEBT_MS, creditHalfLifeMs: DEBT_MS };
}

/** The messages that attested devices had on their allowance, in one network or in all. */
export function attestedBalance(place: string): Balance {
  return { key: `limit:watch-attested:${place}`, debtHalfLifeMs: DEBT_MS, creditHalfLifeMs: CREDIT_MS };
}

/** The messages to all regions on alert. The ceiling is its limit, so more regions give a script no more. */
export const CEILING_BALANCE: Balance = {
  key: "limit:watch-ceiling:all",
  debtHalfLifeMs: DEBT_MS,
  creditHalfLifeMs: CREDIT_MS,
};
