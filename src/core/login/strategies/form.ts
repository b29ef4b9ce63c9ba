import { z } from "zod";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import { requireLogin } from "../../clients/clients.js";
import type { PasswordCheck } from "../../factors/password-check.js";
import type { ImageCodeRule } from "../image-code-rule.js";
import { BY_PASSWORD, type Strategy, type UserFound } from "../strategy.js";

export const formParams = z.object({
  username: FIELDS.username,
  password: FIELDS.password,
  imageCode: FIELDS.imageCode,
  captchaToken: FIELDS.captchaToken,
});

/** Logs in by user name or phone number, password and challenge. */
export function formLogin(deps: { passwordCheck: PasswordCheck; imageCodeRule: ImageCodeRule }): Strategy<UserFound> {
  const { passwordCheck, imageCodeRule } = deps;
  return (request) => {
    requireLogin(request.client, "form");
    const { username, password, ...answer } = parse(formParams, request.params);

    return async (rollback) => {
      const claimant = await passwordCheck.identify(username, request);
      await imageCodeRule.enforceAtLogin(request, answer, claimant, rollback);
      const user = await passwordCheck.prove(claimant, password, request.address);
      return { found: "user", user, proof: BY_PASSWORD };
    };
  };
}
