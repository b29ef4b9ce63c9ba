import { requireLogin } from "../../clients/clients.js";
import type { SocialAccounts } from "../../social/social-accounts.js";
import type { SocialCredentials } from "../../social/social-credentials.js";
import type { NumberAccounts } from "../number-accounts.js";
import type { Strategy } from "../strategy.js";
import { socialIdentification } from "./social-identification.js";

/** Logs in by a provider's authorization code, which only our app secret can redeem. */
export function socialLogin(deps: {
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
  numberAccounts: NumberAccounts;
}): Strategy {
  return (request) => {
    const { client, params } = request;
    requireLogin(client, "social");
    const { provider, prove } = deps.socialCredentials.readCode(params);
    const identify = socialIdentification(request, deps.numberAccounts);

    return async (_rollback, newAccount) =>
      identify(await deps.socialAccounts.resolve(provider, await prove(), request, newAccount), "social", newAccount);
  };
}
