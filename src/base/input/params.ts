import { z } from "zod";
import { ApiError } from "../errors.js";
import { documentedAs } from "./documented.js";

/** A request's parameters before validation. */
export type Params = Readonly<Record<string, unknown>>;

function wrongType({ input }: { input?: unknown }): string {
  if (input === undefined) return "is required";
  return Array.isArray(input) ? "must be given once, as a string" : "must be a string";
}

export function text(maxLength: number): z.ZodString {
  return z
    .string({ error: wrongType })
    .max(maxLength, { error: `must be at most ${maxLength} characters`, abort: true })
    .refine((value) => value.isWellFormed() && !value.includes("\0"), "must be well-formed text without NUL");
}

/** For what identifies a person. Undecodable bytes all become U+FFFD, so that different inputs would match. */
export function exactText(maxLength: number): z.ZodString {
  return text(maxLength).refine((value) => !value.includes("\uFFFD"), "must be encoded as UTF-8");
}

/** A code or a phone number, which an app may have parsed as a number on the way. */
export function numericText(maxLength: number, asText = text): z.ZodType<string> {
  const spell = (value: unknown): unknown => (Number.isSafeInteger(value) && Number(value) >= 0 ? `${value}` : value);
  return z.preprocess(spell, asText(maxLength));
}

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  const schema = numericText(16).transform(Number).pipe(z.int({ error }).min(min, { error }).max(max, { error }));
  return documentedAs(schema, { type: "integer", minimum: min, maximum: max });
}

export function oneOf<const Values extends readonly [string, ...string[]]>(values: Values): z.ZodType<Values[number]> {
  return z.enum(values, { error: `must be one of: ${values.join(", ")}` });
}

export const flag = documentedAs(
  z.union([z.boolean(), z.stringbool(), z.literal([0, 1]).transform(Boolean)], {
    error: "must be true or false",
  }),
  { type: "boolean" },
);

/** For an operator's parameters, where a misspelt one must not pass for no change. */
export function only<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(", ") || "none";
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `${issue.keys[0]?.slice(0, 64)} is unknown. Known here: ${known}`
        : undefined,
  });
}

/** An app's JSON encoder may write any text that is all digits as a number. Past 2^53 it has lost some of them. */
function numbersMeantAsText(params: Params, { issues }: z.ZodError): [string, string][] {
  return issues
    .filter((issue) => issue.code === "invalid_type" && issue.expected === "string" && issue.path.length === 1)
    .map(({ path }) => String(path[0]))
    .filter((name) => Number.isSafeInteger(params[name]))
    .map((name) => [name, String(params[name])]);
}

/** Unknown parameters are ignored, as RFC 6749 §3.1 asks. */
export function parse<Output>(schema: z.ZodType<Output>, params: Params): Output {
  const result = schema.safeParse(params);
  if (result.success) return result.data;
  const spelled = numbersMeantAsText(params, result.error);
  if (spelled.length > 0) return parse(schema, { ...params, ...Object.fromEntries(spelled) });
  const problems = result.error.issues.map((issue) => `${issue.path.join(".")} ${issue.message}`.trim());
  throw new ApiError("invalid_request", `Parameter ${problems.join("; ")}.`);
}
