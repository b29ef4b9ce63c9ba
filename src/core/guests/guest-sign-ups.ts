import type { ErrorCode } from "../../base/error-codes.js";
import { ApiError } from "../../base/errors.js";
import type { AttestationRule } from "../attestation/attestation-rule.js";
import type { Client } from "../clients/client.js";
import { deviceOrUnnamed } from "../devices/device.js";
import type { UserBearer } from "../tokens/bearer-check.js";

export const GUEST_SIGN_UP_ERRORS: ErrorCode[] = ["unauthorized_client", "attestation_required"];

/** With `form`, a number lets the user in by a reset. */
function signsUpByNumber({ logins, smsSignUp }: Client): boolean {
  return logins.includes("mobile") || logins.includes("form") || (logins.includes("oneTap") && smsSignUp);
}

/** A guest that adds a way in signs up by that, so its client's rules for sign-ups apply. A full user always passes. */
export class GuestSignUps {
  constructor(private readonly deps: { attestationRule: AttestationRule }) {}

  async requireMayAddNumber(caller: UserBearer, number: string): Promise<void> {
    if (!caller.user.guest) return;
    if (!signsUpByNumber(caller.client))
      throw new ApiError(
        "unauthorized_client",
        "A guest adds a number only if its client's logins include mobile, form, or oneTap with smsSignUp.",
      );
    await this.requireAttested(caller, number);
  }

  async requireMayAddIdentity(caller: UserBearer): Promise<void> {
    if (!caller.user.guest) return;
    if (!caller.client.logins.some((login) => login === "social" || login === "openid"))
      throw new ApiError(
        "unauthorized_client",
        "A guest links an identity only if its client's logins include social or openid.",
      );
    await this.requireAttested(caller);
  }

  private requireAttested({ client, session, claims }: UserBearer, number?: string): Promise<void> {
    const device = deviceOrUnnamed(session.deviceId, claims.cnf?.jkt);
    return this.deps.attestationRule.require({ client, device }, number);
  }
}
