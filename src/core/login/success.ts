import { requireEnabled } from "../accounts/accounts.js";
import type { Client } from "../clients/client.js";
import type { SessionOpener } from "../sessions/session-opener.js";
import type { CustomClaims } from "../tokens/custom-claims.js";
import type { TokenAnswer, TokenAnswers } from "../tokens/token-answers.js";
import type { ProvenUser } from "./login.js";

export interface SuccessfulLogin extends ProvenUser {
  client: Client;
  deviceId: string;
  deviceName?: string;
  scope: string[];
}

/** Where every login ends: it opens the device session and issues its tokens. */
export type SuccessHandler = (login: SuccessfulLogin) => Promise<TokenAnswer>;

export function successHandler(deps: {
  sessionOpener: SessionOpener;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}): SuccessHandler {
  const { sessionOpener, customClaims, tokenAnswers } = deps;
  return async ({ client, user, deviceId, deviceName, scope, amr }) => {
    const custom = await customClaims.of({ client, scope }, requireEnabled(user));
    const session = sessionOpener.draftForApp(client, user, { deviceId, deviceName, scope, amr });
    const open = () => sessionOpener.open(session, user, client.maxDevices);
    return tokenAnswers.forSession({ client, user, session, scope, custom }, open);
  };
}
