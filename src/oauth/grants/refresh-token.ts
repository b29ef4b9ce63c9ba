import { z } from "zod";
import type { UserStore } from "../../accounts/user.js";
import { grantedScope } from "../../clients/scopes.js";
import { ApiError } from "../../http/errors.js";
import { parse, text } from "../../http/params.js";
import { namedDeviceOf } from "../../sessions/session.js";
import type { Sessions } from "../../sessions/sessions.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import type { RefreshTokens } from "../../tokens/refresh-tokens.js";
import type { TokenAnswers } from "../../tokens/token-answers.js";
import type { Grant } from "../grant.js";
import { requireGrantUser } from "../grant-user.js";

export const refreshParams = z.object({ refresh_token: text(16_384), scope: text(2048).optional() });

interface Dependencies {
  refreshTokens: RefreshTokens;
  sessions: Sessions;
  users: UserStore;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}

/** RFC 6749 §6. Everything that can refuse comes before the rotation, so a refusal uses nothing up. */
export function refreshTokenGrant({ refreshTokens, sessions, users, customClaims, tokenAnswers }: Dependencies): Grant {
  return async ({ client, params, deviceId }) => {
    const request = parse(refreshParams, params);
    const claims = refreshTokens.read(request.refresh_token);
    if (!claims) throw new ApiError("invalid_grant", "This is not a refresh token of this server.");
    if (claims.client_id !== client.id) throw new ApiError("invalid_grant", "The refresh token is another client's.");

    const current = await sessions.require(claims.sid, "invalid_grant");
    if (deviceId !== undefined && deviceId !== (namedDeviceOf(current) ?? deviceId)) {
      throw new ApiError("invalid_grant", "The refresh token is another device's.");
    }
    const scope = grantedScope(
      request.scope,
      current.scope.filter((name) => client.scopes.includes(name)),
    );

    const user = await requireGrantUser(users, client, current);
    const custom = await customClaims.of({ client, scope, session: current }, user);

    const session = await sessions.rotate(client, current, claims.token_number);
    return tokenAnswers.build({ client, user, session, scope, custom });
  };
}
