import { ApiError } from "../http/errors.js";
import type { Client } from "./client.js";

/** The scopes to grant: those asked for, or all that are allowed when none is named. */
export function grantedScope(requested: string | undefined, allowed: readonly string[]): string[] {
  const names = [...new Set(requested?.split(/[\s,]+/).filter(Boolean))];
  if (!names.every((name) => allowed.includes(name))) {
    throw new ApiError("invalid_scope", `Parameter scope may name only: ${allowed.join(" ")}.`);
  }
  if (allowed.length === 0) throw new ApiError("invalid_scope", "None of this client's scopes fits this grant.");
  return names.length > 0 ? names : [...allowed];
}

export const ADMIN_SCOPE = "admin";

/** What a token that stands for a user may have. */
export function userScopes(client: Client): string[] {
  return client.scopes.filter((name) => name !== ADMIN_SCOPE);
}

/** What a token that stands for the client itself may have. */
export function ownScopes(client: Client): string[] {
  return client.scopes.filter((name) => name !== "openid" && name !== "offline_access");
}
