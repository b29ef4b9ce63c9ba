import { z } from "zod";
import { ApiError } from "../../../base/errors.js";
import { parse, text } from "../../../base/input/params.js";
import type { UserStore } from "../../accounts/user.js";
import { refreshedScope } from "../../clients/scopes.js";
import { isSharedDeviceId } from "../../devices/device.js";
import type { KnownDevices } from "../../devices/known-devices.js";
import type { IdleGuests } from "../../guests/idle-guests.js";
import type { SessionRefresher } from "../../sessions/session-refresher.js";
import type { Sessions } from "../../sessions/sessions.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import { requireKey } from "../../tokens/key-binding.js";
import type { RefreshTokens } from "../../tokens/refresh-tokens.js";
import type { TokenAnswers } from "../../tokens/token-answers.js";
import type { Grant } from "../grant.js";
import { requireGrantUser } from "../grant-user.js";

export const refreshParams = z.object({
  refresh_token: text(16_384).describe("The newest refresh token of the session."),
  scope: text(2048).optional().describe("Some of the session's scopes, to get an access token that has only those."),
});

interface Dependencies {
  refreshTokens: RefreshTokens;
  sessions: Sessions;
  sessionRefresher: SessionRefresher;
  knownDevices: KnownDevices;
  idleGuests: IdleGuests;
  users: UserStore;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}

/** A deviceId that is missing, or that many phones send, tells nothing. */
function areDifferentDevices(caller: string | undefined, holder: string | undefined): boolean {
  return caller !== holder && [caller, holder].every((id) => id !== undefined && !isSharedDeviceId(id));
}

/** RFC 6749 §6. Everything that can refuse comes before the rotation, so a refusal uses nothing up. */
export function refreshTokenGrant(deps: Dependencies): Grant {
  const { refreshTokens, sessions, sessionRefresher, knownDevices, users, customClaims, tokenAnswers } = deps;
  return async ({ client, params, deviceId, thumbprint, proveKey, address }) => {
    const request = parse(refreshParams, params);
    const token = await refreshTokens.find(request.refresh_token);
    if (!token) throw new ApiError("invalid_grant", "This is not a refresh token of this server.");
    if (token.client_id !== client.id) throw new ApiError("invalid_grant", "The refresh token is another client's.");
    if (token.cnf) await requireKey(token.cnf, proveKey);

    const session = await sessions.require(token.sid, "invalid_grant");
    if (areDifferentDevices(deviceId, session.deviceId)) {
      throw new ApiError("invalid_grant", "The refresh token is another device's.");
    }
    const scope = refreshedScope(request.scope, client, session.scope);
    const user = await requireGrantUser(users, client, session);
    const isSitesServer = session.kind === "site" && client.keepsSecret;
    const refresh = {
      client,
      user,
      token,
      thumbprint: token.cnf?.jkt ?? thumbprint,
      address: isSitesServer ? undefined : address(),
    };
    await sessionRefresher.requireAccepted(session, refresh);

    const custom = await customClaims.of({ client, scope, session }, user);
    const rotate = async () => {
      const [renewed] = await Promise.all([
        sessionRefresher.rotate(session, refresh),
        knownDevices.noteRefresh(user, session),
        deps.idleGuests.noteUse(user),
      ]);
      return renewed;
    };
    const bound = { ...session, keyThumbprint: refresh.thumbprint };
    return tokenAnswers.forSession({ client, user, session: bound, scope, custom }, rotate);
  };
}
