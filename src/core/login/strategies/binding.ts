import { z } from "zod";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import type { PendingSignUps } from "../../social/pending-sign-ups.js";
import { accountFields } from "../../social/social-accounts.js";
import type { Strategy, UserFound } from "../strategy.js";

export const bindingParams = z.object({ signUpToken: FIELDS.signUpToken });

/** Lets a login take a `signUpToken`, and link that pending sign-up's identity to the account that it proves. */
export function withBinding(strategy: Strategy<UserFound>, pendingSignUps: PendingSignUps): Strategy<UserFound> {
  return (request) => {
    const prove = strategy(request);
    const { signUpToken } = parse(bindingParams, request.params);
    if (signUpToken === undefined) return prove;

    return async (rollback, newAccount) => {
      // Claimed first, so that a stale token spends no code and makes no account.
      const profile = await pendingSignUps.require(request.client, request.device.key, signUpToken);
      await profile.claim(rollback);
      return { ...(await prove(rollback, accountFields(profile, newAccount))), toLink: profile.identity };
    };
  };
}
