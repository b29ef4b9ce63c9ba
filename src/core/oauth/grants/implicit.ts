import { MINUTE } from "../../../base/clock.js";
import type { SessionOpener } from "../../sessions/session-opener.js";
import type { AccessTokens } from "../../tokens/access-tokens.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import type { IdTokens } from "../../tokens/id-tokens.js";
import type { Responder } from "../authorization-request.js";

interface Dependencies {
  sessionOpener: SessionOpener;
  customClaims: CustomClaims;
  accessTokens: AccessTokens;
  idTokens: IdTokens;
}

/** RFC 6749 §4.2 and OpenID Connect Core §3.2. The tokens pass through the browser, so there is no refresh token. */
export function implicitResponder({ sessionOpener, customClaims, accessTokens, idTokens }: Dependencies): Responder {
  return async ({ client, responseType, nonce }, login, scope) => {
    const { user } = login;

    const session = await sessionOpener.reserveForSite(client, login, scope, MINUTE);
    const custom = await customClaims.of({ client, scope, session }, user);
    const grant = { client, user, session, scope, custom };
    const accessToken = responseType === "id_token" ? undefined : (await accessTokens.issue(grant)).token;
    await sessionOpener.activate({ ...client, grants: [] }, session, login.session.expiresAt);

    return {
      ...(accessToken && {
        access_token: accessToken,
        token_type: "bearer",
        expires_in: String(client.accessTokenSeconds),
        scope: scope.join(" "),
      }),
      ...(responseType !== "token" && { id_token: idTokens.issue({ ...grant, nonce, accessToken }) }),
    };
  };
}
