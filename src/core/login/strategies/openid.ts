import { requireLogin } from "../../clients/clients.js";
import type { SocialAccounts } from "../../social/social-accounts.js";
import type { SocialCredentials } from "../../social/social-credentials.js";
import type { Login } from "../login.js";

/** Logs in by the openId that a provider's SDK gave the app, with the access token or ID token that proves it. */
export function openIdLogin(deps: { socialCredentials: SocialCredentials; socialAccounts: SocialAccounts }): Login {
  return ({ client, deviceId, params }) => {
    requireLogin(client, "openid");
    const { provider, isProven, prove } = deps.socialCredentials.readToken(params, client.trustOpenId);

    return async (rollback) => {
      const user = await deps.socialAccounts.resolve(provider, await prove(rollback), client, deviceId);
      return { user, amr: [isProven ? "social" : "trusted_openid"] };
    };
  };
}
