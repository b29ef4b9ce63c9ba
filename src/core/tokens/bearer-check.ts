import { ApiError } from "../../base/errors.js";
import { requireEnabled } from "../accounts/accounts.js";
import { isOutgrown } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { isNarrowed } from "../clients/scopes.js";
import type { Session } from "../sessions/session.js";
import { type Sessions, sessionOver } from "../sessions/sessions.js";
import { type AccessClaims, type AccessTokens, scopeOf } from "./access-tokens.js";
import type { RevokedTokenStore } from "./revoked-token-store.js";

/** An access token that works now. One from the client-credentials grant has no user and no session. */
export interface Bearer {
  claims: AccessClaims;
  scope: readonly string[];
  client: Client;
  session?: Session;
  user?: User;
}

export type UserBearer = Required<Bearer>;

interface Dependencies {
  accessTokens: AccessTokens;
  sessions: Sessions;
  users: UserStore;
  revokedTokens: RevokedTokenStore;
}

/** Checks an access token against the stores, so that an ended one is refused at once. */
export class BearerCheck {
  constructor(private readonly deps: Dependencies) {}

  async require(token: string): Promise<Bearer> {
    const { accessTokens, sessions, users, revokedTokens } = this.deps;
    const { claims, client } = await accessTokens.read(token);
    const scope = scopeOf(claims);
    if (claims.sid === undefined) {
      if (await revokedTokens.has(claims.jti)) throw new ApiError("invalid_token", "The access token was revoked.");
      return { claims, scope, client };
    }
    const [session, user] = await Promise.all([sessions.require(claims.sid, "invalid_token"), users.byId(claims.sub)]);
    if (session.userId !== claims.sub || session.clientId !== client.id) {
      throw new ApiError("invalid_token", "The token does not match its device session.");
    }
    if (!user) throw sessionOver("invalid_token", "account_deleted");
    if (isOutgrown(session, user)) throw sessionOver("invalid_token", "guest_upgraded");
    return { claims, scope, client, session, user: requireEnabled(user) };
  }

  /** Gives `undefined` for a token that does not work. An outage still throws. */
  async find(token: string): Promise<Bearer | undefined> {
    try {
      return await this.require(token);
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return undefined;
      throw error;
    }
  }

  async requireUser(token: string): Promise<UserBearer> {
    const { session, user, ...bearer } = await this.require(token);
    if (!session || !user) throw new ApiError("invalid_token", "This token stands for a client, not for a user.");
    return { ...bearer, session, user };
  }

  /** For routes that manage the account, which no third party may. */
  async requireOwner(token: string): Promise<UserBearer> {
    const bearer = await this.requireUser(token);
    if (!bearer.client.firstParty)
      throw new ApiError(
        "insufficient_scope",
        "Only a first-party client, one with logins or firstParty, can manage the account.",
      );
    if (isNarrowed(bearer))
      throw new ApiError("insufficient_scope", "A token that was narrowed at a refresh cannot manage the account.");
    return bearer;
  }
}
