import { z } from "zod";
import type { PasswordCheck } from "../../accounts/password-check.js";
import { userScope } from "../../clients/scopes.js";
import { ApiError } from "../../http/errors.js";
import { parse, text } from "../../http/params.js";
import type { AddressLimit } from "../../limits/address-limit.js";
import { FIELDS } from "../../login/fields.js";
import type { SuccessHandler } from "../../login/success.js";
import { unnamedDevice } from "../../sessions/session.js";
import type { Grant } from "../grant.js";

export const passwordGrantParams = z.object({
  username: FIELDS.username,
  password: FIELDS.password,
  scope: text(2048).optional(),
});

interface Dependencies {
  passwordCheck: PasswordCheck;
  limitAddress: AddressLimit;
  succeed: SuccessHandler;
}

/** RFC 6749 §4.3. It has no image code, so the login throttle is all that stands before a guesser. */
export function passwordGrant({ passwordCheck, limitAddress, succeed }: Dependencies): Grant {
  return async ({ client, params, deviceId = unnamedDevice(), address }) => {
    const request = parse(passwordGrantParams, params);
    const scope = userScope(request.scope, client);
    await limitAddress(address());
    try {
      const user = await passwordCheck.prove(
        await passwordCheck.identify(request.username),
        request.password,
        address(),
      );
      return await succeed({ client, user, amr: ["pwd"], deviceId, scope });
    } catch (error) {
      const isRefusal = error instanceof ApiError && ["invalid_credentials", "account_disabled"].includes(error.code);
      throw isRefusal ? new ApiError("invalid_grant", error.message, { content: error.content }) : error;
    }
  };
}
