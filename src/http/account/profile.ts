import { z } from "zod";
import { FIELDS } from "../../base/input/param-fields.js";
import { text } from "../../base/input/params.js";
import { displayText, fitsDisplay, MAX_DISPLAY_BYTES } from "../../base/text.js";
import type { Removals } from "../../core/account-changes/removals.js";
import { ACCOUNT_CHANGE_ERRORS, type Accounts } from "../../core/accounts/accounts.js";
import { USER, userView } from "../../core/accounts/views.js";
import { avatarUrl, MAX_NICKNAME_LENGTH } from "../../core/social/providers.js";
import type { CustomClaims } from "../../core/tokens/custom-claims.js";
import { userShownTo } from "../../core/tokens/disclosure.js";
import { owner, user, withRecentLogin } from "../guards/bearers.js";
import { json, noContent } from "../table/answers.js";
import { fromChanges } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const clearable = <Field extends z.ZodType<string>>(field: Field) =>
  field
    .nullable()
    .transform((value) => value?.trim() || undefined)
    .optional();

const profileParams = z.object({
  nickname: clearable(
    FIELDS.nickname.refine(
      (name) => fitsDisplay(name, MAX_NICKNAME_LENGTH),
      `must be at most ${MAX_NICKNAME_LENGTH} characters and ${MAX_DISPLAY_BYTES} bytes`,
    ),
  )
    .transform((name) => name && displayText(name, MAX_NICKNAME_LENGTH))
    .optional()
    .describe(`The new nickname, of at most ${MAX_NICKNAME_LENGTH} characters. An empty value or null clears it.`),
  avatar: clearable(
    text(2048).refine((url) => url.trim() === "" || avatarUrl(url.trim()), "must be an http or https URL"),
  ).describe("The new avatar's http or https URL. An empty value or null clears it."),
});

interface Dependencies {
  customClaims: CustomClaims;
  accounts: Accounts;
  removals: Removals;
}

export function profileRoutes({ customClaims, accounts, removals }: Dependencies): Route[] {
  return [
    route({
      methods: ["GET"],
      path: "/user/me",
      summary: "Show the user",
      description: "A third party's token, or a narrowed one, sees only what its scopes cover.",
      caller: user,
      answer: json(USER, "The user."),
      crossOrigin: true,
      handle: ({ caller }) => userView(userShownTo(caller), customClaims.shownTo(caller)),
    }),
    route({
      methods: ["PATCH", "PUT"],
      path: "/user/me",
      summary: "Change the nickname or the avatar",
      description: "What is left out stays as it is. PUT does the same as PATCH, which mini programs cannot send.",
      caller: owner,
      input: fromChanges(profileParams),
      inputFirst: true,
      answer: json(USER, "The user after the change."),
      errors: ACCOUNT_CHANGE_ERRORS,
      crossOrigin: true,
      handle: async ({ caller, input }) =>
        userView(await accounts.change(caller.user.id, input), customClaims.shownTo(caller)),
    }),
    route({
      methods: ["DELETE"],
      path: "/user/me",
      summary: "Delete the account",
      caller: withRecentLogin(owner),
      answer: noContent("The account is deleted, and every device is signed out."),
      errors: [...ACCOUNT_CHANGE_ERRORS, "provider_unavailable"],
      crossOrigin: true,
      handle: ({ caller }) => removals.deleteAccount(caller.user, { by: caller.session }),
    }),
  ];
}
