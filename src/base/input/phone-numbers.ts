import {
  type CountryCode,
  getCountryCallingCode,
  isSupportedCountry,
  parsePhoneNumberFromString,
} from "libphonenumber-js/mobile";
import { ApiError } from "../errors.js";
import { compact } from "../text.js";
import { currentSpelling } from "./older-spellings.js";

export type Region = CountryCode;

export interface Mobile {
  /** E.164. */
  number: string;
  region: Region;
}

/** What `mobile=+8613800138000` becomes when an app does not encode it. */
const LOST_PLUS = /^ (\d+)(\D+\d)?/;
const LABEL = /^\s*(?:tel|sms|whatsapp):(?:\/\/)?/i;
/** The app put a country code before a number that autofill had given one. */
const DOUBLED_CODE = /^\+(\d{1,3})(?=\+\1)/;
/** A zero in brackets is not dialled from abroad, except in the countries whose numbers can start with one. */
const BRACKETED_ZERO = /^((?:\+|00)(?!39|378|225|229|241|242)[1-9]\d{0,2})\(0\)/;
/** 011 is also an area code in many countries, but with fewer digits after it. */
const EXIT_CODE = /^(?:\+0{0,2}|00|011(?=\d{10}))/;

export function isRegion(code: string): code is Region {
  return isSupportedCountry(code);
}

function digitsOf(typed: string): string | undefined {
  const bare = compact(typed).replace(/[()./]/g, "");
  return /^\+?\d+$/.test(bare) ? bare : undefined;
}

function undecoratedDigitsOf(typed: string): string | undefined {
  return digitsOf(compact(typed).replace(LABEL, "").replace(DOUBLED_CODE, "").replace(BRACKETED_ZERO, "$1"));
}

export function looksLikePhoneNumber(typed: string): boolean {
  return undecoratedDigitsOf(typed) !== undefined;
}

/** Reads mobile numbers as people type and paste them. Landlines and premium numbers do not count. */
export class PhoneNumbers {
  constructor(
    private readonly defaultRegion: Region,
    private readonly servedRegions: readonly Region[],
  ) {}

  /** A number that is valid as it is written is never respelled, since an account may be stored under it. */
  read(typed: string): Mobile | undefined {
    return this.readAsWritten(typed) ?? this.readRespelled(typed);
  }

  /** What this reads can be nobody's user name. */
  readAsWritten(typed: string): Mobile | undefined {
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

  /** Tries each way to read the digits, and takes a number only if all that give one agree. */
  private readRespelled(typed: string): Mobile | undefined {
    const digits = undecoratedDigitsOf(typed);
    if (digits === undefined) return undefined;
    const isInternational = EXIT_CODE.test(digits) || LOST_PLUS.test(typed.replace(LABEL, ""));
    const international = isInternational ? [digits.replace(EXIT_CODE, "")] : [];
    const respelled = [...international, ...this.asDomestic(digits)].flatMap((older) => currentSpelling(older) ?? []);
    const spellings = [digits, ...[...international, ...respelled].map((withCode) => `+${withCode}`)];
    const [first, ...others] = spellings.flatMap((spelling) => this.parse(spelling) ?? []);
    return others.every(({ number }) => number === first?.number) ? first : undefined;
  }

  /** The digits as a number of the default region, starting with its country code. */
  private asDomestic(digits: string): string[] {
    const code = getCountryCallingCode(this.defaultRegion);
    // Mexico's 1 only ever followed the country code. By itself it starts a number in the United States.
    if (this.defaultRegion === "MX" && digits.startsWith("1")) return [];
    return digits.startsWith(code) ? [digits, code + digits] : [code + digits];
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
