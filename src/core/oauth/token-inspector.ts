import { type Clock, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { ValueOf } from "../../base/shape.js";
import { isOutgrown } from "../accounts/guest.js";
import type { UserStore } from "../accounts/user.js";
import { type Client, predates } from "../clients/client.js";
import type { Events } from "../events/events.js";
import type { Session } from "../sessions/session.js";
import type { SessionRefresher } from "../sessions/session-refresher.js";
import type { Sessions } from "../sessions/sessions.js";
import type { AccessTokens } from "../tokens/access-tokens.js";
import type { Bearer, BearerCheck } from "../tokens/bearer-check.js";
import { onlyIdentifies } from "../tokens/disclosure.js";
import { type ProveKey, requireKey, tokenTypeOf } from "../tokens/key-binding.js";
import type { RefreshClaims, RefreshTokens } from "../tokens/refresh-tokens.js";
import { type RevocationFeed, TOLERANCE_MS } from "../tokens/revocation-feed.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";
import type { INTROSPECTION } from "./token-descriptions.js";

type Introspection = ValueOf<typeof INTROSPECTION>;

interface Dependencies {
  bearerCheck: BearerCheck;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  sessions: Sessions;
  sessionRefresher: SessionRefresher;
  users: UserStore;
  revokedTokens: RevokedTokenStore;
  revocationFeed: RevocationFeed;
  events: Events;
  clock: Clock;
}

/** Tells clients about tokens, and ends tokens at their request. */
export class TokenInspector {
  constructor(private readonly deps: Dependencies) {}

  /** Another client's token looks like no token at all, unless it is for APIs and the caller has `introspect`. */
  async accessToken(caller: Client, token: string): Promise<Bearer | undefined> {
    const bearer = await this.deps.bearerCheck.find(token);
    if (!bearer || bearer.client.id === caller.id) return bearer;
    return caller.introspect && !onlyIdentifies(bearer) ? bearer : undefined;
  }

  /** RFC 7662 §2.2. */
  async introspect(caller: Client, token: string): Promise<Introspection> {
    const bearer = await this.accessToken(caller, token);
    if (!bearer) return (await this.refreshToken(caller, token)) ?? { active: false };
    const { claims, scope } = bearer;
    return {
      username: claims.user_name,
      ...claims,
      active: true,
      token_type: tokenTypeOf(claims),
      scope: scope.join(" "),
    };
  }

  /** RFC 7009 §2.1. Either of a session's tokens ends the session, and so the other. One that no longer works ends nothing. */
  async revoke(caller: Client, token: string, proveKey: ProveKey): Promise<void> {
    const { accessTokens, refreshTokens, sessions, clock } = this.deps;
    const refreshClaims = await refreshTokens.find(token);
    const claims = refreshClaims ?? (await accessTokens.claimsOf(token));
    if (!claims) return;
    if (claims.client_id !== caller.id) throw new ApiError("unauthorized_client", "The token is another client's.");
    // An app's secret is in every copy of the app, so only the key tells the token's owner from its thief.
    if (claims.cnf && !caller.keepsSecret) await requireKey(claims.cnf, proveKey);
    if (claims.sid === undefined) return this.revokeClientToken(caller, claims);
    const session = await sessions.findLive(claims.sid);
    if (session?.clientId !== caller.id) return;
    // An API may accept a token for a little while after its expiry.
    const mayStillWork = clock() < claims.exp * SECOND + TOLERANCE_MS;
    const isCurrent = mayStillWork || (refreshClaims && (await this.wouldRefresh(caller, session, refreshClaims)));
    if (isCurrent) await sessions.end(session, "revoked");
  }

  private async revokeClientToken(caller: Client, { jti, exp }: { jti: string; exp: number }): Promise<void> {
    const { revokedTokens, revocationFeed, events, clock } = this.deps;
    const expiresAt = exp * SECOND + TOLERANCE_MS;
    if (expiresAt <= clock()) return;
    const isNews = await revokedTokens.add({ jti, at: clock(), expiresAt });
    if (isNews) events.record({ type: "token_revoked", clientId: caller.id, detail: jti });
    void revocationFeed.announce("jti", jti);
  }

  /** Only its own client learns of a refresh token, so that no API is told that one is active. */
  private async refreshToken(caller: Client, token: string): Promise<Introspection | undefined> {
    const { refreshTokens, sessions } = this.deps;
    const claims = refreshTokens.read(token);
    if (claims?.client_id !== caller.id) return undefined;
    const session = await sessions.findLive(claims.sid);
    if (!session || !(await this.wouldRefresh(caller, session, claims))) return undefined;
    const { client_id, iat, exp, sid, cnf } = claims;
    const scope = session.scope.join(" ");
    return { active: true, token_type: "refresh_token", sub: session.userId, client_id, scope, iat, exp, sid, cnf };
  }

  private async wouldRefresh(client: Client, session: Session, token: RefreshClaims): Promise<boolean> {
    const { users, sessionRefresher } = this.deps;
    const user = await users.byId(session.userId);
    if (!user || user.disabled || isOutgrown(session, user) || predates(client, session.createdAt)) return false;
    return sessionRefresher.accepts(session, { client, user, token, thumbprint: token.cnf?.jkt });
  }
}
