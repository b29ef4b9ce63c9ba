// One issuer that signs for many organizations, as Microsoft's `common` does.

import type { JWTPayload } from "jose";
import { ProviderError } from "../../core/social/provider.js";
import type { CheckedIdToken } from "./id-token-check.js";

export const TENANT_PLACEHOLDER = "{tenantid}";
export const ANY_TENANT = "any";
export const TENANT_ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isForManyTenants(issuer: string): boolean {
  return issuer.includes(TENANT_PLACEHOLDER);
}

/** Whether the token names `issuer`, with its own tenant in the place of the placeholder. */
export function namesIssuer(issuer: string, { iss, tid }: JWTPayload): boolean {
  if (!isForManyTenants(issuer)) return iss === issuer;
  return typeof tid === "string" && TENANT_ID.test(tid) && iss === issuer.replace(TENANT_PLACEHOLDER, tid);
}

export function requireTenantIn(allowed: readonly string[], { claims: { tid } }: CheckedIdToken): void {
  if (!allowed.includes(ANY_TENANT) && !allowed.includes(String(tid).toLowerCase()))
    throw new ProviderError("refused", "the user's tenant is not in tenants");
}

/** A key that names one tenant must not sign for another. */
export function requireTenantsKey({ claims: { tid }, keyIssuers }: CheckedIdToken): void {
  if (!keyIssuers.every((issuer) => isForManyTenants(issuer) || issuer.includes(String(tid))))
    throw new ProviderError("refused", "the ID token is signed with another tenant's key");
}
