import type { TokenGrants } from "../grant.js";
import { authorizationCodeGrant } from "./authorization-code.js";
import { clientCredentialsGrant } from "./client-credentials.js";
import { passwordGrant } from "./password.js";
import { refreshTokenGrant } from "./refresh-token.js";

type Dependencies = Parameters<typeof authorizationCodeGrant>[0] &
  Parameters<typeof clientCredentialsGrant>[0] &
  Parameters<typeof passwordGrant>[0] &
  Parameters<typeof refreshTokenGrant>[0];

export function createGrants(deps: Dependencies): TokenGrants {
  return {
    authorization_code: authorizationCodeGrant(deps),
    client_credentials: clientCredentialsGrant(deps),
    password: passwordGrant(deps),
    refresh_token: refreshTokenGrant(deps),
  };
}
