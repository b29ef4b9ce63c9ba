// The building blocks of the configuration schema. Their messages say what to write instead.

import { z } from "zod";
import { type Localized, localized } from "../language.js";
import { foldKeyboards } from "../text.js";
import { documentedAs } from "./documented.js";
import { isRegion, type Region } from "./phone-numbers.js";

function expecting(what: string): { error: (issue: { input?: unknown }) => string } {
  return { error: ({ input }) => (input === undefined ? `is required: set it to ${what}` : `must be ${what}`) };
}

export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(", ");
  return z.strictObject(shape, {
    error: ({ code }) =>
      code === "unrecognized_keys" ? `is not a setting. Known here: ${known}` : `must be a mapping of: ${known}`,
  });
}

export const words = z.string(expecting("text")).min(1, "must not be empty");

export function matching(pattern: RegExp, what: string): z.ZodString {
  return z.string(expecting(what)).regex(pattern, `must be ${what}`);
}

/** Numbers and switches may come as text, since `${VAR}` gives nothing else. */
function numberWhere(what: string, accept: (value: number) => boolean): z.ZodType<number, number | string> {
  return z
    .union([z.number(), z.string().trim().min(1)], expecting(what))
    .transform((given) => Number(foldKeyboards(String(given))))
    .refine(accept, `must be ${what}`);
}

export function integer(min: number, max = 1_000_000_000): z.ZodType<number, number | string> {
  const schema = numberWhere(
    `a whole number from ${min} to ${max}`,
    (n) => Number.isInteger(n) && n >= min && n <= max,
  );
  return documentedAs(schema, { type: "integer", minimum: min, maximum: max });
}

export const timeoutSeconds = numberWhere("a number of seconds from 0.05 to 30", (n) => n >= 0.05 && n <= 30);

export const toggle = documentedAs(z.union([z.boolean(), z.stringbool()], expecting("true or false")), {
  type: "boolean",
});

export function choice<const Values extends readonly [string, ...string[]]>(
  values: Values,
): z.ZodType<Values[number], Values[number]> {
  return z.enum(values, expecting(`one of: ${values.join(", ")}`));
}

export function listOf<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item, expecting("a list, such as [a, b]"));
}

/** What end users read: one text for all, or one for each language. */
export const bilingual: z.ZodType<Localized, string | Localized> = z.union(
  [words.transform((text) => localized(text, text)), mapping({ en: words, "zh-CN": words })],
  expecting("text, or a mapping of en and zh-CN"),
);

export const httpUrl = z
  .url({ protocol: /^https?$/, abort: true, ...expecting("an http or https URL") })
  .refine((url) => !new URL(url).username && !new URL(url).password, "must not hold a user name or password");

/** A URL that paths are appended to. */
export const baseUrl = httpUrl
  .refine((url) => !/[?#]/.test(url), "must have no query or fragment")
  .transform((url) => url.replace(/\/+$/, ""));

const A_REGION = "a two-letter region code, such as CN or US";

export const region: z.ZodType<Region, string> = z
  .string(expecting(A_REGION))
  .normalize("NFKC")
  .toUpperCase()
  .pipe(z.custom<Region>((code) => isRegion(String(code)), `must be ${A_REGION}`));

type Variant = z.core.$ZodTypeDiscriminable;

/** One of several kinds of settings, told apart by their `type`. */
export function byType<const Variants extends readonly [Variant, ...Variant[]]>(
  variants: Variants,
): z.ZodDiscriminatedUnion<Variants> {
  const types = variants.flatMap((variant) => [...(variant._zod.propValues.type ?? [])]).join(", ");
  return z.discriminatedUnion("type", variants, { error: `must name one of these types: ${types}` });
}

export const appHash = matching(/^[A-Za-z\d+/]{11}$/, "the app's hash of 11 characters");

export function keyPath(path: readonly PropertyKey[]): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return steps.join("").replace(/^\./, "") || "the top level";
}

export function describeIssue(issue: z.core.$ZodIssue): string[] {
  const paths = issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
  return paths.map((path) => `${keyPath(path)} ${issue.message}`);
}
