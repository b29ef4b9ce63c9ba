import {
  type CountryCode,
  getCountryCallingCode,
  isSupportedCountry,
  parsePhoneNumberFromString,
} from "libphonenumber-js/mobile";
import { ApiError } from "../http/errors.js";
import { compact } from "../support/text.js";

export type Region = CountryCode;

export interface Mobile {
  /** E.164. */
  number: string;
  region: Region;
}

/** What `mobile=+8613800138000` becomes when an app does not encode it. */
const LOST_PLUS = /^ (\d+)(\D+\d)?/;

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
    const asTyped = this.parse(digits) ?? (digits.startsWith("00") ? this.parse(`+${digits.slice(2)}`) : undefined);
    const [, firstGroup, more] = LOST_PLUS.exec(typed) ?? [];
    const withPlus = firstGroup === undefined ? undefined : this.parse(`+${digits}`);
    if (!asTyped || !withPlus) return asTyped ?? withPlus;
    // Both are real numbers. A country code that is set apart decides, and failing that, where codes are sent.
    if (more) return firstGroup === getCountryCallingCode(withPlus.region) ? withPlus : asTyped;
    return this.servedRegions.includes(withPlus.region) || !this.servedRegions.includes(asTyped.region)
      ? withPlus
      : asTyped;
  }

  private parse(digits: string): Mobile | undefined {
    const parsed = parsePhoneNumberFromString(digits, { defaultCountry: this.defaultRegion, extract: false });
    return parsed?.country && parsed.isValid() ? { number: parsed.number, region: parsed.country } : undefined;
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
