// What a token's scopes let its client see of the user.
import { type Client, isFirstParty } from "../clients/client.js";
import type { Claims } from "../tokens/claims.js";
import type { User } from "./user.js";

function covers(scope: readonly string[], name: "profile" | "phone" | "roles"): boolean {
  return scope.includes(name) || scope.includes("all");
}

function limitedTo(scope: readonly string[], user: User): User {
  const { id, disabled, createdAt, username, nickname, avatar, mobile, authorities, claims } = user;
  return {
    ...{ id, disabled, createdAt, identities: scope.includes("all") ? user.identities : [], consents: [] },
    ...(covers(scope, "profile") && { username, nickname, avatar }),
    ...(covers(scope, "phone") && { mobile }),
    ...(covers(scope, "roles") ? { authorities, claims } : { authorities: [], claims: {} }),
  };
}

/** A client that is given the user's password has nothing left to be kept from. */
function seesEverything(client: Client): boolean {
  return isFirstParty(client) || client.grants.includes("password");
}

export function seesRoles(client: Client, scope: readonly string[]): boolean {
  return seesEverything(client) || covers(scope, "roles");
}

export function userAsSeenBy(client: Client, scope: readonly string[], user: User): User {
  return seesEverything(client) ? user : limitedTo(scope, user);
}

/** OpenID Connect Core §5.4. */
export function standardClaims(scope: readonly string[], user: User): Claims {
  const { username, nickname, avatar, mobile } = limitedTo(scope, user);
  return {
    sub: user.id,
    name: nickname ?? username,
    nickname,
    preferred_username: username,
    picture: avatar,
    phone_number: mobile,
    phone_number_verified: mobile === undefined ? undefined : true,
  };
}
