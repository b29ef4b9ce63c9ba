// What a token's scopes let its client see of the user.

import { type IdentifierKind, mobileOf, usernameOf } from "../accounts/identifiers.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { isNarrowed } from "../clients/scopes.js";
import { consentOpensApis } from "../clients/trust.js";
import type { Session } from "../sessions/session.js";

/** Who holds a token, and how they came by it. */
export interface Viewer {
  client: Client;
  scope: readonly string[];
  /** Absent while an app's login is under way. */
  session?: Pick<Session, "kind">;
}

export function covers(scope: readonly string[], name: "profile" | "phone" | "roles"): boolean {
  return scope.includes(name) || scope.includes("all");
}

function limitedTo(scope: readonly string[], user: User): User {
  const { id, disabled, createdAt, securityStamp, nickname, avatar, authorities, claims } = user;
  const isShown: Record<IdentifierKind, boolean> = {
    username: covers(scope, "profile"),
    mobile: covers(scope, "phone"),
    formerMobile: false,
    social: scope.includes("all"),
  };
  return {
    id,
    disabled,
    createdAt,
    securityStamp,
    guest: user.guest,
    identifiers: user.identifiers.filter(({ kind }) => isShown[kind]),
    credentials: [],
    consents: [],
    ...(covers(scope, "profile") && { nickname, avatar }),
    ...(covers(scope, "roles") ? { authorities, claims } : { authorities: [], claims: {} }),
  };
}

/** Only consent limits a client. One that was given the user's own credentials has nothing left to be kept from. */
export function userAsSeenBy({ client, scope, session }: Viewer, user: User): User {
  return client.firstParty || session?.kind !== "site" ? user : limitedTo(scope, user);
}

/** For `/user/me`. An app narrows a token to hand it on, and its holder learns little more than the token says. */
export function userShownTo(bearer: Viewer & { user: User; session: Session }): User {
  const seen = userAsSeenBy(bearer, bearer.user);
  return isNarrowed(bearer) ? limitedTo([...bearer.scope, "roles"], seen) : seen;
}

/** OpenID Connect Core §5.4. */
export function standardClaims(scope: readonly string[], user: User) {
  const shown = limitedTo(scope, user);
  const { nickname, avatar } = shown;
  const [username, mobile] = [usernameOf(shown), mobileOf(shown)];
  return {
    sub: user.id,
    name: nickname ?? username,
    nickname,
    preferred_username: username,
    picture: avatar,
    phone_number: mobile,
    phone_number_verified: mobile === undefined ? undefined : true,
    guest: user.guest,
  };
}

/** Whether a token may do no more than tell its client who the user is. */
export function onlyIdentifies({ client, scope, session }: Viewer): boolean {
  return session?.kind === "site" && !consentOpensApis(client, scope);
}
