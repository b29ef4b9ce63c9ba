import { z } from "zod";
import { ApiError } from "../../../base/errors.js";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse, text } from "../../../base/input/params.js";
import type { AddressLimit } from "../../../base/limits/address-limit.js";
import { userScope } from "../../clients/scopes.js";
import type { KnownDevices } from "../../devices/known-devices.js";
import type { LoginWatch } from "../../events/login-watch.js";
import type { PasswordCheck } from "../../factors/password-check.js";
import type { SuccessHandler } from "../../login/success.js";
import type { Grant } from "../grant.js";

export const passwordGrantParams = z.object({
  username: FIELDS.username,
  password: FIELDS.password,
  scope: text(2048).optional(),
});

interface Dependencies {
  passwordCheck: PasswordCheck;
  knownDevices: KnownDevices;
  limitAddress: AddressLimit;
  succeed: SuccessHandler;
  watchLogin: LoginWatch;
}

/** RFC 6749 §4.3. It has no image code, so the login throttle is all that stands before a guesser. */
export function passwordGrant({ passwordCheck, knownDevices, limitAddress, succeed, watchLogin }: Dependencies): Grant {
  return async ({ client, params, deviceId: named, address: readAddress, requestId }) => {
    const deviceId = named ?? unnamedDevice();
    const request = parse(passwordGrantParams, params);
    const scope = userScope(request.scope, client);
    const address = readAddress();
    try {
      const { answer } = await watchLogin({ method: "password", clientId: client.id, address, requestId }, async () => {
        await limitAddress(address);
        const claimant = await passwordCheck.identify(request.username, { deviceId, address });
        const user = await passwordCheck.prove(claimant, request.password, address);
        if (named !== undefined) await knownDevices.remember(user, named);
        return { userId: user.id, answer: await succeed({ client, user, amr: ["pwd"], deviceId, scope }) };
      });
      return answer;
    } catch (error) {
      const isRefusal = error instanceof ApiError && ["invalid_credentials", "account_disabled"].includes(error.code);
      throw isRefusal ? new ApiError("invalid_grant", error.message, { content: error.content }) : error;
    }
  };
}
