import { z } from "zod";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse } from "../../base/input/params.js";
import type { Accounts } from "../accounts/accounts.js";
import type { ParkedProfiles } from "../social/parked-profiles.js";
import { accountFields } from "../social/social-accounts.js";
import type { Login } from "./login.js";

export const bindingParams = z.object({ signUpToken: FIELDS.signUpToken });

/** Lets a login take a `signUpToken`, and link that parked identity to the account that it proves. */
export function withBinding(login: Login, deps: { parkedProfiles: ParkedProfiles; accounts: Accounts }): Login {
  return (request) => {
    const prove = login(request);
    const { signUpToken } = parse(bindingParams, request.params);
    if (signUpToken === undefined) return prove;

    return async (rollback) => {
      // Claimed first, so that a stale token spends no code and makes no account.
      const parked = await deps.parkedProfiles.require(request.client, request.deviceId, signUpToken);
      await parked.claim(rollback);
      const { user, amr } = await prove(rollback, accountFields(parked));
      return { user: await deps.accounts.link(user, parked.identity), amr };
    };
  };
}
