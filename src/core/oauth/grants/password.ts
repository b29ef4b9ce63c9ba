import { ApiError } from "../../../base/errors.js";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import { userScope } from "../../clients/scopes.js";
import { deviceOrUnnamed } from "../../devices/device.js";
import { guestParams } from "../../guests/guest-tokens.js";
import type { OpenAppSession } from "../../login/app-sessions.js";
import { resultOf } from "../../login/attempts.js";
import type { LoginAttempts } from "../../login/strategies/index.js";
import { passwordLoginParams } from "../../login/strategies/password-grant.js";
import type { Grant } from "../grant.js";

export const passwordGrantParams = passwordLoginParams.extend({
  scope: FIELDS.scope,
  ...guestParams.shape,
});

/** RFC 6749 §4.3. */
export function passwordGrant({
  attempts,
  openAppSession,
}: {
  attempts: LoginAttempts;
  openAppSession: OpenAppSession;
}): Grant {
  return async ({ client, params, deviceId, thumbprint, proveKey, address, requestId }) => {
    const scope = userScope(parse(passwordGrantParams, params).scope, client);
    const device = deviceOrUnnamed(deviceId, thumbprint);
    const request = { client, device, address: address(), requestId, params, proveKey };
    try {
      return resultOf(
        await attempts.run("password", request, (proven, noteNow) =>
          openAppSession({ client, device, address: request.address, scope }, proven, noteNow),
        ),
      );
    } catch (error) {
      const isRefusal = error instanceof ApiError && ["invalid_credentials", "account_disabled"].includes(error.code);
      throw isRefusal ? new ApiError("invalid_grant", error.message, { content: error.content }) : error;
    }
  };
}
