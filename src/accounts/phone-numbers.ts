import { type CountryCode, isSupportedCountry, parsePhoneNumberFromString } from "libphonenumber-js/mobile";
import { ApiError } from "../http/errors.js";
import { compact } from "../support/text.js";

export type Region = CountryCode;

export interface Mobile {
  /** E.164. */
  number: string;
  region: Region;
}

/** What `mobile=+8613800138000` becomes when an app does not encode it. */
const LOST_PLUS = /^ \d+$/;

export function isRegion(code: string): code is Region {
  return isSupportedCountry(code);
}

function digitsOf(typed: string): string | undefined {
  const bare = compact(typed).replace(/[()./]/g, "");
  return /^\+?\d+$/.test(bare) ? bare : undefined;
}

export function looksLikePhoneNumber(typed: string): boolean {
  return digitsOf(typed) !== undefined;
}

/** Reads mobile numbers as people type and paste them. Landlines and premium numbers do not count. */
export class PhoneNumbers {
  constructor(
    private readonly defaultRegion: Region,
    private readonly servedRegions: readonly Region[],
  ) {}

  read(typed: string): Mobile | undefined {
    const digits = digitsOf(typed);
    if (digits === undefined) return undefined;
    const spellings = LOST_PLUS.test(typed) ? [`+${digits}`, digits] : [digits];
    if (digits.startsWith("00")) spellings.push(`+${digits.slice(2)}`);
    const readings = spellings.flatMap((spelling) => {
      const parsed = parsePhoneNumberFromString(spelling, { defaultCountry: this.defaultRegion, extract: false });
      return parsed?.country && parsed.isValid() ? [{ number: parsed.number, region: parsed.country }] : [];
    });
    return readings.find(({ region }) => this.servedRegions.includes(region)) ?? readings[0];
  }

  require(typed: string): Mobile {
    const mobile = this.read(typed);
    if (mobile) return mobile;
    throw new ApiError(
      "invalid_mobile",
      `Parameter mobile is not a mobile number. One without a country code is read as ${this.defaultRegion}.`,
    );
  }
}
