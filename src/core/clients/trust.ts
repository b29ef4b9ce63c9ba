// What a client may be trusted with, told from its settings.
import type { Client } from "./client.js";

/** The scopes that only tell a client who the user is. Every other scope is for an API. */
export const IDENTITY_SCOPES: readonly string[] = ["openid", "profile", "phone", "roles", "offline_access"];

/** Whether the token that a user allows on the consent page is good for APIs, and not only for identifying the user. */
export function consentOpensApis(client: Client, scope: readonly string[]): boolean {
  const isVouchedFor = client.firstParty || client.autoApprove || client.namesAudience;
  return isVouchedFor || scope.some((name) => !IDENTITY_SCOPES.includes(name));
}
