// What a token's scopes let its client see of the user.

import type { Claims } from "../../base/input/claims.js";
import type { User } from "../accounts/user.js";
import { type Client, isFirstParty } from "../clients/client.js";
import { isNarrowed } from "../clients/scopes.js";
import type { Session } from "../sessions/session.js";

/** Who holds a token, and how they came by it. */
export interface Viewer {
  client: Client;
  scope: readonly string[];
  /** Absent while an app's login is under way. */
  session?: { browser?: string };
}

export function covers(scope: readonly string[], name: "profile" | "phone" | "roles"): boolean {
  return scope.includes(name) || scope.includes("all");
}

function limitedTo(scope: readonly string[], user: User): User {
  const { id, disabled, createdAt, username, nickname, avatar, mobile, authorities, claims } = user;
  return {
    id,
    disabled,
    createdAt,
    identities: scope.includes("all") ? user.identities : [],
    consents: [],
    ...(covers(scope, "profile") && { username, nickname, avatar }),
    ...(covers(scope, "phone") && { mobile }),
    ...(covers(scope, "roles") ? { authorities, claims } : { authorities: [], claims: {} }),
  };
}

/** Only consent limits a client. One that was given the user's own credentials has nothing left to be kept from. */
export function userAsSeenBy({ client, scope, session }: Viewer, user: User): User {
  return isFirstParty(client) || session?.browser === undefined ? user : limitedTo(scope, user);
}

/** For `/user/me`. An app narrows a token to hand it on, and its holder learns little more than the token says. */
export function userShownTo(bearer: Viewer & { user: User; session: Session }): User {
  const seen = userAsSeenBy(bearer, bearer.user);
  return isNarrowed(bearer) ? limitedTo([...bearer.scope, "roles"], seen) : seen;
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
