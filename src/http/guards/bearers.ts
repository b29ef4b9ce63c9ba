// Callers that hold an access token.

import { ApiError } from "../../base/errors.js";
import type { Client } from "../../core/clients/client.js";
import { ADMIN_SCOPE, ownScopes } from "../../core/clients/scopes.js";
import { requireRecentLogin } from "../../core/sessions/recent-login.js";
import type { Bearer, UserBearer } from "../../core/tokens/bearer-check.js";
import { bearerToken } from "./bearer-token.js";
import type { Guard } from "./guard.js";

export const anyBearer: Guard<Bearer> = {
  who: "anyone with an access token, a user's or a client's own",
  accepts: ["user", "clientToken"],
  errors: ["invalid_token", "account_disabled", "temporarily_unavailable"],
  admit: ({ req }, { bearerCheck }) => bearerCheck.require(bearerToken(req.headers.authorization)),
};

export const user: Guard<UserBearer> = {
  who: "anyone with a user's access token",
  accepts: ["user"],
  errors: anyBearer.errors,
  admit: ({ req }, { bearerCheck }) => bearerCheck.requireUser(bearerToken(req.headers.authorization)),
};

export const owner: Guard<UserBearer> = {
  who: "the account's owner, with an access token from one of your own clients that was not narrowed at a refresh",
  accepts: ["user"],
  errors: [...user.errors, "insufficient_scope"],
  admit: ({ req }, { bearerCheck }) => bearerCheck.requireOwner(bearerToken(req.headers.authorization)),
};

export function withRecentLogin(guard: Guard<UserBearer>): Guard<UserBearer> {
  return {
    ...guard,
    who: `${guard.who}. The login must be at most 10 minutes old, unless the user is a guest`,
    errors: [...guard.errors, "reauthentication_required"],
    async admit(exchange, deps) {
      const bearer = await guard.admit(exchange, deps);
      // A guest has no way to log in again.
      if (!bearer.user.guest) requireRecentLogin(bearer.session, deps.clock);
      return bearer;
    },
  };
}

/** The client must still have the scope now, so that taking it away works at once. */
export const admin: Guard<Client> = {
  who: "a client with its own access token and the scope `admin`",
  accepts: ["admin"],
  errors: [...anyBearer.errors, "insufficient_scope"],
  async admit(exchange, deps) {
    const { client, scope, session } = await anyBearer.admit(exchange, deps);
    if (!session && scope.includes(ADMIN_SCOPE) && ownScopes(client).includes(ADMIN_SCOPE)) return client;
    throw new ApiError("insufficient_scope", "This needs a client-credentials token with the scope admin.");
  },
};
