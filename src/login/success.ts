import { requireEnabled } from "../accounts/accounts.js";
import type { Client } from "../clients/client.js";
import type { Sessions } from "../sessions/sessions.js";
import type { CustomClaims } from "../tokens/claims.js";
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
  sessions: Sessions;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}): SuccessHandler {
  return async ({ client, user, deviceId, deviceName, scope, amr }) => {
    const custom = deps.customClaims.of(client, requireEnabled(user));
    const session = await deps.sessions.open(client, { userId: user.id, deviceId, deviceName, scope, amr });
    return deps.tokenAnswers.build({ client, user, session, scope, custom });
  };
}
