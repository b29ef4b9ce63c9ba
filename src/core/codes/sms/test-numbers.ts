import type { z } from "zod";
import { type Clock, DAY } from "../../../base/clock.js";
import type { PhoneNumbers } from "../../../base/input/phone-numbers.js";
import { listOf, mapping, matching, words } from "../../../base/input/setting-fields.js";
import type { FixedCodes } from "../channel.js";

const A_DATE = "a date such as 2027-03-01";

export const testNumberSettings = listOf(
  mapping({
    mobile: words,
    code: matching(/^\d{6,10}$/, "6 to 10 digits"),
    until: matching(/^\d{4}-\d\d-\d\d$/, A_DATE).refine(
      (date) => new Date(date).toJSON()?.startsWith(date),
      `must be ${A_DATE}`,
    ),
  }),
).default([]);

/** Gives the fixed code of a number that a store's reviewers log in with, through the end of its last day in UTC. */
export function testNumbers(
  settings: z.output<typeof testNumberSettings>,
  phoneNumbers: PhoneNumbers,
  clock: Clock,
): FixedCodes {
  const byNumber = new Map(settings.map((entry) => [phoneNumbers.read(entry.mobile.trim())?.number, entry]));
  return (number) => {
    const entry = byNumber.get(number);
    return entry && clock() < Date.parse(entry.until) + DAY ? entry.code : undefined;
  };
}
