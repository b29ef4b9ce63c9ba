import { requireLogin } from "../../clients/clients.js";
import type { SocialAccounts } from "../../social/social-accounts.js";
import type { SocialCredentials } from "../../social/social-credentials.js";
import type { NumberAccounts } from "../number-accounts.js";
import type { Strategy } from "../strategy.js";
import { socialIdentification } from "./social-identification.js";

/** Logs in by the openId that a provider's SDK gave the app, with the access token or ID token that proves it. */
export function openIdLogin(deps: {
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
  numberAccounts: NumberAccounts;
}): Strategy {
  return (request) => {
    const { client, params } = request;
    requireLogin(client, "openid");
    const { provider, isProven, prove } = deps.socialCredentials.readToken(params, client.trustOpenId);
    const identify = socialIdentification(request, deps.numberAccounts);

    return async (rollback, newAccount) => {
      const match = await deps.socialAccounts.resolve(provider, await prove(rollback), request, newAccount);
      return identify(match, isProven ? "social" : "trusted_openid", newAccount);
    };
  };
}
