// Which DPoP key a token is bound to, and who must show it.

import { ApiError } from "../../base/errors.js";
import type { Client } from "../clients/client.js";

/** The claim `cnf` (RFC 9449 §6.1). */
export interface Confirmation {
  jkt: string;
}

/** Gives the thumbprint of the key that the request proves, or `undefined` if it has no proof. A bad proof throws. */
export type ProveKey = () => Promise<string | undefined>;

export function confirmationOf(thumbprint: string | undefined): Confirmation | undefined {
  return thumbprint === undefined ? undefined : { jkt: thumbprint };
}

export function tokenTypeOf({ cnf }: { cnf?: Confirmation }): "bearer" | "DPoP" {
  return cnf ? "DPoP" : "bearer";
}

/** For a request that would be given tokens. */
export function requireKeyIfDemanded(client: Client, thumbprint: string | undefined): void {
  if (client.dpop === "required" && thumbprint === undefined)
    throw new ApiError("invalid_dpop_proof", "This client must send a DPoP header.");
}

/** For a bound refresh token, a bound code, or a bound token that is to be revoked. */
export async function requireKey({ jkt }: Confirmation, proveKey: ProveKey): Promise<void> {
  const thumbprint = await proveKey();
  if (thumbprint === undefined)
    throw new ApiError("invalid_dpop_proof", "This grant is bound to a key, so it needs a DPoP header.");
  if (thumbprint !== jkt) throw new ApiError("invalid_grant", "This grant is bound to another key.");
}
