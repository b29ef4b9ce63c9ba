import { ApiError } from "../../base/errors.js";
import type { Client } from "./client.js";

export const ADMIN_SCOPE = "admin";

const COVERED_BY_ALL = ["openid", "profile", "phone", "roles"];

function namesIn(requested: string | undefined): string[] {
  return [...new Set(requested?.split(/[\s,]+/).filter(Boolean))];
}

const noneFits = (): ApiError => new ApiError("invalid_scope", "None of this client's scopes fits this grant.");

function requireAllowed(names: string[], allowed: readonly string[]): string[] {
  if (names.every((name) => allowed.includes(name))) return names;
  if (allowed.length === 0) throw noneFits();
  throw new ApiError("invalid_scope", `Parameter scope may name only: ${allowed.join(" ")}.`);
}

function requireSome(scope: string[]): string[] {
  if (scope.length > 0) return scope;
  throw noneFits();
}

/** Relying parties ask every provider for the same scopes, and take what they get (OpenID Connect Core §3.1.2.1). */
function grantedToUser(names: string[], allowed: readonly string[]): string[] {
  const isOpenId = names.includes("openid") && allowed.includes("openid");
  return isOpenId ? names.filter((name) => allowed.includes(name)) : requireAllowed(names, allowed);
}

function withCovered(scope: readonly string[]): string[] {
  return [...new Set(scope.includes("all") ? [...scope, ...COVERED_BY_ALL] : scope)];
}

/** What a token that stands for a user may have. `admin` is never theirs. */
function userScopesOf({ scopes, isAudience }: Client): string[] {
  const getsIdTokens = scopes.includes("openid") || !isAudience;
  return withCovered(scopes).filter((name) => name !== ADMIN_SCOPE && (getsIdTokens || name !== "openid"));
}

/** The scope of a user's login. `offline_access` must be asked for. */
export function userScope(requested: string | undefined, client: Client): string[] {
  const [names, allowed] = [namesIn(requested), userScopesOf(client)];
  if (names.length > 0) return grantedToUser(names, allowed);
  const isImplied = (name: string): boolean => allowed.includes("all") && COVERED_BY_ALL.includes(name);
  return requireSome(allowed.filter((name) => name !== "offline_access" && !isImplied(name)));
}

/** RFC 6749 §6: the session's scope or less, without what the client has lost since. */
export function refreshedScope(requested: string | undefined, client: Client, held: readonly string[]): string[] {
  const [names, allowed] = [namesIn(requested), userScopesOf(client)];
  const hasLostSome = held.some((name) => !allowed.includes(name));
  const wantsNewName = names.some((name) => allowed.includes(name) && !withCovered(held).includes(name));
  const outdated = (): ApiError =>
    new ApiError("invalid_grant", "The client's scopes have changed since this login. Log in again.");
  if (hasLostSome && wantsNewName) throw outdated();
  const asked = names.length > 0 ? grantedToUser(names, withCovered(held)) : held;
  const scope = asked.filter((name) => allowed.includes(name));
  if (scope.length === 0) throw outdated();
  return scope;
}

/** Whether a refresh asked for less than its session has. */
export function isNarrowed(token: {
  client: Client;
  scope: readonly string[];
  session: { scope: readonly string[] };
}): boolean {
  const { client, scope, session } = token;
  if (scope.includes("all")) return false;
  return session.scope.some((name) => !scope.includes(name) && userScopesOf(client).includes(name));
}

/** What a token that stands for the client itself may have. */
export function ownScopes(client: Client): string[] {
  // The HS256 secret is in every API's hands.
  const mayAdminister = (): boolean => client.keepsSecret && client.tokenAlgorithm !== "HS256";
  return client.scopes.filter(
    (name) => name !== "openid" && name !== "offline_access" && (name !== ADMIN_SCOPE || mayAdminister()),
  );
}

/** The scope of a client's own token: what it asks for, or all that it may have. */
export function clientScope(requested: string | undefined, client: Client): string[] {
  const [names, allowed] = [namesIn(requested), ownScopes(client)];
  return names.length > 0 ? requireAllowed(names, allowed) : requireSome(allowed);
}
