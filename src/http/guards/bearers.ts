// Callers that hold an access token.

import { ApiError } from "../../base/errors.js";
import type { Client } from "../../core/clients/client.js";
import { ADMIN_SCOPE, ownScopes } from "../../core/clients/scopes.js";
import { requireRecentLogin } from "../../core/sessions/recent-login.js";
import { asOwner, asUser, type Bearer, type UserBearer } from "../../core/tokens/bearer-check.js";
import type { Exchange } from "../plumbing/exchange.js";
import { credentialsOf } from "../plumbing/headers.js";
import { bearerToken } from "./bearer-token.js";
import { DPOP_ERRORS, DPOP_HEADER, statusBesideToken, type Targets, withDpopChallenge } from "./dpop.js";
import type { Guard, GuardDependencies } from "./guard.js";

/** Every access token comes in here. `targets` is asked only for a bound one, and only at a route that a proxy calls. */
export async function admitToken<Admitted>(
  exchange: Exchange,
  { bearerCheck, keyCheck }: GuardDependencies,
  narrow: (bearer: Bearer) => Admitted,
  targets?: () => Targets,
): Promise<Admitted> {
  const { authorization } = exchange.req.headers;
  const bound = credentialsOf("dpop", authorization);
  if (bound === undefined) return narrow(await bearerCheck.require(bearerToken(authorization)));
  try {
    return narrow(await keyCheck.holderOf(bound, exchange, targets?.()));
  } catch (error) {
    throw withDpopChallenge(error);
  }
}

export const anyBearer: Guard<Bearer> = {
  who: "anyone with an access token, a user's or a client's own",
  accepts: ["user", "clientToken"],
  headers: [DPOP_HEADER],
  errors: ["invalid_token", "account_disabled", ...DPOP_ERRORS],
  statusOf: statusBesideToken,
  admit: (exchange, deps) => admitToken(exchange, deps, (bearer) => bearer),
};

export const user: Guard<UserBearer> = {
  ...anyBearer,
  who: "anyone with a user's access token",
  accepts: ["user"],
  admit: (exchange, deps) => admitToken(exchange, deps, asUser),
};

export const owner: Guard<UserBearer> = {
  ...user,
  who: "the account's owner, with an access token from one of your own clients that was not narrowed at a refresh",
  errors: [...user.errors, "insufficient_scope"],
  admit: (exchange, deps) => admitToken(exchange, deps, asOwner),
};

export function withRecentLogin(guard: Guard<UserBearer>): Guard<UserBearer> {
  return {
    ...guard,
    who: `${guard.who}. The login must be at most 10 minutes old, unless the user is a guest`,
    errors: [...guard.errors, "reauthentication_required"],
    async admit(exchange, deps) {
      const bearer = await guard.admit(exchange, deps);
      requireRecentLogin(bearer, deps.clock);
      return bearer;
    },
  };
}

/** The client must still have the scope now, so that taking it away works at once. */
export const admin: Guard<Client> = {
  ...anyBearer,
  who: "a client with its own access token and the scope `admin`",
  accepts: ["admin"],
  errors: [...anyBearer.errors, "insufficient_scope"],
  async admit(exchange, deps) {
    const { client, scope, session } = await anyBearer.admit(exchange, deps);
    if (!session && scope.includes(ADMIN_SCOPE) && ownScopes(client).includes(ADMIN_SCOPE)) return client;
    throw new ApiError("insufficient_scope", "This needs a client-credentials token with the scope admin.");
  },
};
