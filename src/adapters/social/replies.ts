// Reads providers' replies, which are seldom as tidy as their documents say.
import { z } from "zod";
import type { Reply } from "../../base/outbound/outbound.js";
import { ProviderError } from "../../core/social/provider.js";

/** An id or token that we will store or send on. */
export const opaqueId = z.string().regex(/^[\x21-\x7e]{1,2048}$/);

/** WeChat's and QQ's openids are long, so a 0 is a field that was left unset. */
export const tencentOpenId = opaqueId.max(255).refine((id) => id !== "0");

/** A field that is of use when it is there, and no reason to refuse a login when it is empty or odd. */
export const optionalText = z.string().min(1).optional().catch(undefined);

export const optionalId = opaqueId.max(255).optional().catch(undefined);

export function unreadable(call: string, { status }: Reply): ProviderError {
  return new ProviderError("unavailable", `${call} answered HTTP ${status} with nothing usable; check baseUrl`);
}

export function expectFields<Output>(call: string, schema: z.ZodType<Output>, fields: unknown): Output {
  const result = schema.safeParse(fields);
  if (result.success) return result.data;
  const names = result.error.issues.map(({ path }) => path.join(".")).join(", ");
  throw new ProviderError("unavailable", `${call} answered without a usable ${names}; check baseUrl`);
}

export interface ErrorTable {
  /** Codes that mean a bad code or token from the caller, with what to tell the app's developer. */
  refusals: Readonly<Record<number, string>>;
  /** What the operator can do about the others. */
  advice: Readonly<Record<number, string>>;
}

/** Turns a numeric error code into an error. An unknown code is never held against the user. */
export function numberedError(call: string, code: number, { refusals, advice }: ErrorTable): ProviderError {
  const refusal = refusals[code];
  if (refusal) return new ProviderError("refused", `${refusal} (error ${code})`);
  return new ProviderError(
    "unavailable",
    `${call} answered error ${code}; ${advice[code] ?? "see the provider's documents"}`,
  );
}
