import { z } from "zod";
import { requireLogin } from "../../clients/clients.js";
import { ApiError } from "../../http/errors.js";
import { parse, text } from "../../http/params.js";
import { type Providers, socialRefusal } from "../../social/providers.js";
import type { SocialAccounts } from "../../social/social-accounts.js";
import { FIELDS } from "../fields.js";
import type { Login } from "../login.js";

export const openIdParams = z.object({
  providerId: FIELDS.providerId,
  openId: text(255),
  accessToken: text(2048).optional(),
});

/** Logs in by the openId that a provider's SDK gave the app, with the token that proves it. */
export function openIdLogin({
  providers,
  socialAccounts,
}: {
  providers: Providers;
  socialAccounts: SocialAccounts;
}): Login {
  return ({ client, deviceId, params }) => {
    requireLogin(client, "openid");
    const { providerId, openId, accessToken } = parse(openIdParams, params);
    const provider = providers.require(providerId);
    if (accessToken === undefined && !client.trustOpenId) {
      throw new ApiError(
        "invalid_request",
        "Parameter accessToken is required: an openId is public and proves nothing.",
      );
    }

    return async () => {
      const proof = await provider.prove(async (adapter, signal) =>
        accessToken === undefined ? { openId, linkedOnly: true } : adapter.checkToken({ openId, accessToken }, signal),
      );
      if (proof.openId !== openId) throw socialRefusal("The proof is for another openId.");
      const user = await socialAccounts.resolve(provider, proof, client, deviceId);
      return { user, amr: [accessToken === undefined ? "trusted_openid" : "social"] };
    };
  };
}
