import { requireEnabled } from "../accounts/accounts.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { ApiError } from "../http/errors.js";
import { credentialsOf } from "../http/headers.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";
import type { AccessTokens } from "./access-tokens.js";

export interface Bearer {
  client: Client;
  session: Session;
}

/** Checks the Bearer header of a request to one of our own routes. */
export class BearerCheck {
  constructor(private readonly deps: { accessTokens: AccessTokens; sessions: Sessions; users: UserStore }) {}

  async requireSession(header: string | undefined): Promise<Bearer> {
    const token = credentialsOf("bearer", header);
    if (token === undefined) {
      // RFC 6750 §3.1: the challenge names no error when no token was sent.
      const headers = { "WWW-Authenticate": 'Bearer realm="menshen"' };
      throw new ApiError("invalid_token", "Send the access token as Authorization: Bearer.", { headers });
    }
    const { claims, client } = this.deps.accessTokens.read(token);
    const session = await this.deps.sessions.require(claims.sid, "invalid_token");
    if (session.userId !== claims.sub || session.clientId !== client.id) {
      throw new ApiError("invalid_token", "The token does not match its device session.");
    }
    return { client, session };
  }

  async requireUser(header: string | undefined): Promise<Bearer & { user: User }> {
    const bearer = await this.requireSession(header);
    const user = await this.deps.users.byId(bearer.session.userId);
    if (!user) throw new ApiError("invalid_token", "The account no longer exists.");
    return { ...bearer, user: requireEnabled(user) };
  }
}
