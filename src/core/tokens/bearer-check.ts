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

export function asUser({ session, user, ...bearer }: Bearer): UserBearer {
  if (!session || !user) throw new ApiError("invalid_token", "This token stands for a client, not for a user.");
  return { ...bearer, session, user };
}

/** For routes that manage the account, which no third party may. */
export function asOwner(holder: Bearer): UserBearer {
  const bearer = asUser(holder);
  if (!bearer.client.firstParty)
    throw new ApiError(
      "insufficient_scope",
      "Only a first-party client, one with logins or firstParty, can manage the account.",
    );
  if (isNarrowed(bearer))
    throw new ApiError("insufficient_scope", "A token that was narrowed at a refresh cannot manage the account.");
  return bearer;
}

interface Dependencies {
  accessTokens: AccessTokens;
  sessions: Sessions;
  users: UserStore;
  revokedTokens: RevokedTokenStore;
}

/** Checks an access token against the stores, so that an ended one is refused at once. */
export class BearerCheck {
  constructor(private readonly deps: Dependencies) {}

  /** `thumbprint` is the DPoP key that the request has proven. A bound token is refused without its own. */
  async require(token: string, thumbprint?: string): Promise<Bearer> {
    const { claims, client } = await this.deps.accessTokens.read(token);
    if (claims.cnf && claims.cnf.jkt !== thumbprint) {
      const remedy = thumbprint === undefined ? "a key. Send it as Authorization: DPoP, with a proof" : "another key";
      throw new ApiError("invalid_token", `The access token is bound to ${remedy}.`);
    }
    return this.requireLive(claims, client);
  }

  async requireUser(token: string, thumbprint?: string): Promise<UserBearer> {
    return asUser(await this.require(token, thumbprint));
  }

  /** For introspection, which leaves the key to the API. A token that does not work gives `undefined`, and an outage throws. */
  async find(token: string): Promise<Bearer | undefined> {
    try {
      const { claims, client } = await this.deps.accessTokens.read(token);
      return await this.requireLive(claims, client);
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return undefined;
      throw error;
    }
  }

  private async requireLive(claims: AccessClaims, client: Client): Promise<Bearer> {
    const { sessions, users, revokedTokens } = this.deps;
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
}
