import { ApiError } from "../../../base/errors.js";
import type { AttestationRule } from "../../attestation/attestation-rule.js";
import { requireLogin } from "../../clients/clients.js";
import { guestTokenIn } from "../../guests/guest-tokens.js";
import type { NewGuests } from "../../guests/new-guests.js";
import type { Strategy } from "../strategy.js";

/** Makes a guest for a caller who proves nothing. */
export function guestLogin({
  attestationRule,
  newGuests,
}: {
  attestationRule: AttestationRule;
  newGuests: NewGuests;
}): Strategy {
  return (request) => {
    const { client, device, address, params } = request;
    requireLogin(client, "guest");
    if (guestTokenIn(params) !== undefined)
      throw new ApiError("invalid_request", "Parameter guestToken is for other logins. A guest refreshes its tokens.");

    return async (rollback) => {
      await attestationRule.require(request);
      const user = await newGuests.create(device, address, rollback);
      return { found: "user", user, proof: { method: "guest", basis: { kind: "guest", key: user.id } } };
    };
  };
}
