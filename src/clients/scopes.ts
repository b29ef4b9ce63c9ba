import { ApiError } from "../http/errors.js";
import { type Client, isFirstParty } from "./client.js";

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

const COVERED_BY_ALL = ["openid", "profile", "phone", "roles"];

/** The scopes of a token that stands for a user. `offline_access` must be asked for, and `admin` is never theirs. */
export function userScope(requested: string | undefined, client: Client): string[] {
  const allowed = client.scopes.filter((name) => name !== ADMIN_SCOPE);
  const isImplied = (name: string): boolean => allowed.includes("all") && COVERED_BY_ALL.includes(name);
  const usual = allowed.filter((name) => name !== "offline_access" && !isImplied(name));
  return grantedScope(requested, requested?.match(/[^\s,]/) ? allowed : usual);
}

/** What a token that stands for the client itself may have. */
export function ownScopes(client: Client): string[] {
  // An app's secret is in every user's hands, and the HS256 secret in every API's.
  const mayAdminister = !isFirstParty(client) && client.tokenAlgorithm !== "HS256";
  return client.scopes.filter(
    (name) => name !== "openid" && name !== "offline_access" && (mayAdminister || name !== ADMIN_SCOPE),
  );
}
