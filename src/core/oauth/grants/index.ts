import type { z } from "zod";
import type { TokenGrants } from "../grant.js";
import { authorizationCodeGrant, codeGrantParams } from "./authorization-code.js";
import { clientCredentialsGrant, clientCredentialsParams } from "./client-credentials.js";
import { passwordGrant, passwordGrantParams } from "./password.js";
import { refreshParams, refreshTokenGrant } from "./refresh-token.js";

type Dependencies = Parameters<typeof authorizationCodeGrant>[0] &
  Parameters<typeof clientCredentialsGrant>[0] &
  Parameters<typeof passwordGrant>[0] &
  Parameters<typeof refreshTokenGrant>[0];

/** What each grant validates. */
export const GRANT_PARAMS: Record<keyof TokenGrants, z.ZodType> = {
  authorization_code: codeGrantParams,
  client_credentials: clientCredentialsParams,
  password: passwordGrantParams,
  refresh_token: refreshParams,
};

export function createGrants(deps: Dependencies): TokenGrants {
  return {
    authorization_code: authorizationCodeGrant(deps),
    client_credentials: clientCredentialsGrant(deps),
    password: passwordGrant(deps),
    refresh_token: refreshTokenGrant(deps),
  };
}
