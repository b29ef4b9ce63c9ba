import type { RequestHandler, Router } from "express";
import { z } from "zod";
import type { Clock } from "../../base/clock.js";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse, text } from "../../base/input/params.js";
import { displayText, fitsDisplay, MAX_DISPLAY_BYTES } from "../../base/text.js";
import type { Removals } from "../../core/account-changes/removals.js";
import type { Accounts } from "../../core/accounts/accounts.js";
import { userView } from "../../core/accounts/views.js";
import { requireRecentLogin } from "../../core/sessions/recent-login.js";
import { avatarUrl, MAX_NICKNAME_LENGTH } from "../../core/social/providers.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import type { CustomClaims } from "../../core/tokens/custom-claims.js";
import { userShownTo } from "../../core/tokens/disclosure.js";
import { bearerToken } from "../guards/bearer-token.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { readChanges } from "../plumbing/read-params.js";
import { sendJson, sendNoContent } from "../plumbing/respond.js";

const clearable = <Field extends z.ZodType<string>>(field: Field) =>
  field
    .nullable()
    .transform((value) => value?.trim() || undefined)
    .optional();

export const profileParams = z.object({
  nickname: clearable(
    FIELDS.nickname.refine(
      (name) => fitsDisplay(name, MAX_NICKNAME_LENGTH),
      `must be at most ${MAX_NICKNAME_LENGTH} characters and ${MAX_DISPLAY_BYTES} bytes`,
    ),
  )
    .transform((name) => name && displayText(name, MAX_NICKNAME_LENGTH))
    .optional(),
  avatar: clearable(
    text(2048).refine((url) => url.trim() === "" || avatarUrl(url.trim()), "must be an http or https URL"),
  ),
});

interface Dependencies {
  bearerCheck: BearerCheck;
  customClaims: CustomClaims;
  accounts: Accounts;
  removals: Removals;
  clock: Clock;
}

export function profileRoutes(
  router: Router,
  { bearerCheck, customClaims, accounts, removals, clock }: Dependencies,
): void {
  const show: RequestHandler = async (req, res) => {
    const bearer = await bearerCheck.requireUser(bearerToken(req.headers.authorization));
    sendJson(res, 200, userView(userShownTo(bearer), customClaims.shownTo(bearer)));
  };

  const change: RequestHandler = async (req, res) => {
    const changes = parse(profileParams, await readChanges(req, res));
    const bearer = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    sendJson(res, 200, userView(await accounts.change(bearer.user.id, changes), customClaims.shownTo(bearer)));
  };

  const remove: RequestHandler = async (req, res) => {
    const { user, session } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    requireRecentLogin(session, clock);
    await removals.deleteAccount(user, { by: session });
    sendNoContent(res);
  };

  // PUT does what PATCH does, for mini programs, which cannot send PATCH.
  router
    .route("/user/me")
    .get(show)
    .patch(change)
    .put(change)
    .delete(remove)
    .all(allowOnly("GET", "PATCH", "PUT", "DELETE"));
}
