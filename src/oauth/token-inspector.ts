import type { UserStore } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { ApiError } from "../http/errors.js";
import type { Audit } from "../observe/audit.js";
import { type RevocationFeed, TOLERANCE_MS } from "../revocations/feed.js";
import type { Sessions } from "../sessions/sessions.js";
import { type Clock, SECOND } from "../support/clock.js";
import type { AccessTokens } from "../tokens/access-tokens.js";
import type { Bearer, BearerCheck } from "../tokens/bearer-check.js";
import type { Claims } from "../tokens/claims.js";
import type { RefreshTokens } from "../tokens/refresh-tokens.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";

interface Dependencies {
  bearerCheck: BearerCheck;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  sessions: Sessions;
  users: UserStore;
  revokedTokens: RevokedTokenStore;
  revocationFeed: RevocationFeed;
  audit: Audit;
  clock: Clock;
}

/** Tells clients about tokens, and ends tokens at their request. */
export class TokenInspector {
  constructor(private readonly deps: Dependencies) {}

  /** Another client's token looks like no token at all, unless the caller has `introspect`. */
  async accessToken(caller: Client, token: string): Promise<Bearer | undefined> {
    const bearer = await this.deps.bearerCheck.find(token);
    return bearer && (caller.introspect || bearer.client.id === caller.id) ? bearer : undefined;
  }

  /** RFC 7662 §2.2. */
  async introspect(caller: Client, token: string): Promise<Claims> {
    const bearer = await this.accessToken(caller, token);
    if (!bearer) return (await this.refreshToken(caller, token)) ?? { active: false };
    const { claims, scope } = bearer;
    return { username: claims.user_name, ...claims, active: true, token_type: "bearer", scope: scope.join(" ") };
  }

  /** RFC 7009 §2.1. Either of a session's tokens ends the session, and so the other. */
  async revoke(caller: Client, token: string): Promise<void> {
    const { accessTokens, refreshTokens, sessions, revokedTokens, revocationFeed, clock } = this.deps;
    const claims = refreshTokens.read(token) ?? (await accessTokens.claimsOf(token));
    if (!claims) return;
    if (claims.client_id !== caller.id) throw new ApiError("unauthorized_client", "The token is another client's.");
    if (claims.sid === undefined) {
      const isNews = await revokedTokens.add({
        jti: claims.jti,
        at: clock(),
        expiresAt: claims.exp * SECOND + TOLERANCE_MS,
      });
      if (isNews) this.deps.audit.record({ type: "token_revoked", clientId: caller.id, detail: claims.jti });
      void revocationFeed.announce("jti", claims.jti);
      return;
    }
    const session = await sessions.findLive(claims.sid);
    if (session?.clientId === caller.id) await sessions.end(session, "revoked");
  }

  /** Only its own client learns of a refresh token, so that no API is told that one is active. */
  private async refreshToken(caller: Client, token: string): Promise<Claims | undefined> {
    const { refreshTokens, sessions, users } = this.deps;
    const claims = refreshTokens.read(token);
    if (claims?.client_id !== caller.id) return undefined;
    const session = await sessions.findLive(claims.sid);
    if (!session || !sessions.wouldRotate(caller, session, claims.token_number)) return undefined;
    if ((await users.byId(session.userId))?.disabled !== false) return undefined;
    const { client_id, iat, exp, sid } = claims;
    const scope = session.scope.join(" ");
    return { active: true, token_type: "refresh_token", sub: session.userId, client_id, scope, iat, exp, sid };
  }
}
