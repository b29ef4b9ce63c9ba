import { z } from "zod";
import { parse, text } from "../../../base/input/params.js";
import { isUnset } from "../../../base/input/unset-values.js";
import { noAccountForNumber } from "../../accounts/accounts.js";
import { requireLogin } from "../../clients/clients.js";
import { oneTapUnavailable } from "../../one-tap/number-lookup.js";
import type { OneTapTokens } from "../../one-tap/one-tap-tokens.js";
import type { PendingSignUps } from "../../social/pending-sign-ups.js";
import { type NumberAccounts, type ProvenNumber, wantsNewAccount } from "../number-accounts.js";
import type { Strategy, UserFound } from "../strategy.js";
import { withBinding } from "./binding.js";

export const oneTapParams = z.object({
  token: text(8192)
    .refine((token) => /[A-Za-z\d]/.test(token) && !isUnset(token), "must be the token that the SDK gave")
    .describe("The token that the one-tap SDK gave, once the user had agreed."),
});

/** An app that does not encode the token turns each plus into a space, and some base64 encoders wrap lines. */
function asTheSdkGaveIt(token: string): string {
  return token.replace(/[\r\n]/g, "").replaceAll(" ", "+");
}

interface Dependencies {
  /** Absent without the setting `oneTap`. */
  oneTapTokens?: OneTapTokens;
  pendingSignUps: PendingSignUps;
  numberAccounts: NumberAccounts;
}

/** Logs in the owner of the phone's number, which its carrier proves. */
export function oneTapLogin({ oneTapTokens, pendingSignUps, numberAccounts }: Dependencies): Strategy<UserFound> {
  function ownerOf(proven: ProvenNumber): Strategy<UserFound> {
    return (request) => async (_rollback, newAccount) => {
      const user = await numberAccounts.forLogin(request, proven, newAccount);
      if (!user) throw noAccountForNumber("This number has no account, and this client has smsSignUp off.");
      return { found: "user", user, proof: { method: "one_tap", basis: { kind: "mobile", key: proven.number } } };
    };
  }

  return (request) => {
    const { client, device, address, params } = request;
    requireLogin(client, "oneTap");
    if (!oneTapTokens) throw oneTapUnavailable(`it is not set, though client "${client.id}" has it in its logins`);
    const token = asTheSdkGaveIt(parse(oneTapParams, params).token);
    const wantsNew = wantsNewAccount(params);

    return async (rollback, newAccount) => {
      // Before the binding, so that a stale signUpToken does not leave the token open to another device.
      const number = await oneTapTokens.redeem(
        token,
        { clientId: client.id, deviceKey: device.key, address },
        rollback,
      );
      const prove = withBinding(ownerOf({ number, wantsNew }), pendingSignUps)(request);
      return prove(rollback, newAccount);
    };
  };
}
