// Parameters that relying parties write in more ways than the specifications do.
import { z } from "zod";
import { text, wholeNumber } from "../../base/input/params.js";

const MAX_AGE_SECONDS = 9_999_999_999;

const stringsOf = (value: unknown): string[] => [value].flat().filter((each) => typeof each === "string");

const usableHint = text(256);

/** Only a convenience, so one that cannot be used is left out. */
export const loginHint = z.preprocess(
  (value) => stringsOf(value).find((hint) => usableHint.safeParse(hint).success),
  usableHint.optional(),
);

/** The first wishes count most, so a long list is cut. */
export const uiLocales = z.preprocess(
  (value) =>
    stringsOf(value)
      .join(" ")
      .replace(/[^\x20-\x7e]/g, "")
      .slice(0, 256),
  text(256),
);

/** An app and its library may each add the same one. */
export const nonce = z.preprocess(
  (value) => (Array.isArray(value) && new Set(value).size === 1 ? value[0] : value),
  text(2048),
);

/** A duration may come with a fraction, or as a language's largest number for "any age". */
export const maxAge = z.preprocess(
  (value) => {
    const seconds = typeof value === "string" || typeof value === "number" ? Number(value) : Number.NaN;
    return seconds >= 0 ? Math.min(Math.floor(seconds), MAX_AGE_SECONDS) : value;
  },
  wholeNumber(0, MAX_AGE_SECONDS),
);
