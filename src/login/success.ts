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
  return async ({ client, user, deviceId, deviceName, scope, amr }) => {
    const custom = await deps.customClaims.of({ client, scope }, requireEnabled(user));
    const session = await deps.sessionOpener.forApp(client, user, { deviceId, deviceName, scope, amr });
    return deps.tokenAnswers.build({ client, user, session, scope, custom });
  };
}
