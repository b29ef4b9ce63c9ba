import { z } from "zod";
import { grantedScope, ownScopes } from "../../clients/scopes.js";
import { parse, text } from "../../http/params.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import type { TokenAnswers } from "../../tokens/token-answers.js";
import type { Grant } from "../grant.js";

const clientCredentialsParams = z.object({ scope: text(2048).optional() });

/** RFC 6749 §4.4. The token stands for the client itself, so there is no session and no refresh token. */
export function clientCredentialsGrant(deps: { customClaims: CustomClaims; tokenAnswers: TokenAnswers }): Grant {
  return async ({ client, params }) => {
    const scope = grantedScope(parse(clientCredentialsParams, params).scope, ownScopes(client));
    return deps.tokenAnswers.build({ client, scope, custom: await deps.customClaims.of({ client, scope }) });
  };
}
