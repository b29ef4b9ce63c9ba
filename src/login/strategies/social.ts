import { z } from "zod";
import { requireLogin } from "../../clients/clients.js";
import { numericText, parse, text } from "../../http/params.js";
import type { Providers } from "../../social/providers.js";
import type { SocialAccounts } from "../../social/social-accounts.js";
import { FIELDS } from "../fields.js";
import type { Login } from "../login.js";

export const socialParams = z.object({
  providerId: FIELDS.providerId,
  code: numericText(2048),
  /** The app made it and the app checks it. */
  state: text(2048).optional(),
  redirectUri: text(2048).optional(),
  codeVerifier: text(128).optional(),
});

/** Logs in by a provider's authorization code, which only our app secret can redeem. */
export function socialLogin({
  providers,
  socialAccounts,
}: {
  providers: Providers;
  socialAccounts: SocialAccounts;
}): Login {
  return ({ client, deviceId, params }) => {
    requireLogin(client, "social");
    const { providerId, state: _, ...grant } = parse(socialParams, params);
    const provider = providers.require(providerId);

    return async () => {
      const proof = await provider.prove((adapter, signal) => adapter.exchangeCode(grant, signal));
      return { user: await socialAccounts.resolve(provider, proof, client, deviceId), amr: ["social"] };
    };
  };
}
