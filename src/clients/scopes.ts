import { ApiError } from "../http/errors.js";

/** The scopes to grant: those asked for, or all that are allowed when none is named. */
export function grantedScope(requested: string | undefined, allowed: readonly string[]): string[] {
  const names = [...new Set(requested?.split(/[\s,]+/).filter(Boolean))];
  if (!names.every((name) => allowed.includes(name))) {
    throw new ApiError("invalid_scope", `Parameter scope may name only: ${allowed.join(" ")}.`);
  }
  return names.length > 0 ? names : [...allowed];
}
