import { z } from "zod";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import { requireGrant } from "../../clients/clients.js";
import type { PasswordCheck } from "../../factors/password-check.js";
import { BY_PASSWORD, type Strategy } from "../strategy.js";

export const passwordLoginParams = z.object({ username: FIELDS.username, password: FIELDS.password });

/** The password grant has no image code, so the login throttle is all that stands before a guesser. */
export function passwordGrantLogin({ passwordCheck }: { passwordCheck: PasswordCheck }): Strategy {
  return (request) => {
    requireGrant(request.client, "password");
    const { username, password } = parse(passwordLoginParams, request.params);

    return async () => {
      const claimant = await passwordCheck.identify(username, request);
      const user = await passwordCheck.prove(claimant, password, request.address);
      return { found: "user", user, proof: BY_PASSWORD };
    };
  };
}
