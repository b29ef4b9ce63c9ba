import { z } from "zod";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import type { AddressLimit } from "../../../base/limits/address-limit.js";
import { clientScope } from "../../clients/scopes.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import type { TokenAnswers } from "../../tokens/token-answers.js";
import type { Grant } from "../grant.js";

export const clientCredentialsParams = z.object({
  scope: FIELDS.scope,
});

interface Dependencies {
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
  limitAddress: AddressLimit;
}

/** RFC 6749 §4.4. The token stands for the client itself, so there is no session and no refresh token. */
export function clientCredentialsGrant({ customClaims, tokenAnswers, limitAddress }: Dependencies): Grant {
  return async ({ client, params, thumbprint, address }) => {
    const scope = clientScope(parse(clientCredentialsParams, params).scope, client);
    // Each opaque token is stored, and anyone can ask with an app's secret.
    if (client.tokenFormat === "opaque" && !client.keepsSecret) await limitAddress(address());
    return tokenAnswers.forClient({ client, scope, thumbprint, custom: await customClaims.of({ client, scope }) });
  };
}
