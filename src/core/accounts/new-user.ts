import { randomUUID } from "node:crypto";
import { withPassword } from "./credentials.js";
import { USER_ROLE, upgradedIfGuest, withGuestRole } from "./guest.js";
import type { Identifier, Identity } from "./identifiers.js";
import type { User } from "./user.js";
import { usernameKey } from "./usernames.js";

/** A user in the flat shape that forms, operators and import files give. */
export interface NewUser extends Partial<Omit<User, "identifiers" | "credentials" | "securityStamp" | "formerGuest">> {
  username?: string;
  mobile?: string;
  identities?: Identity[];
  /** Set when the number and the identities have just been proven. */
  provenAt?: number;
  passwordHash?: string;
  /** The guest that becomes this account, so that no new one is made. */
  inPlaceOf?: Pick<User, "id" | "nickname" | "avatar">;
}

function identifiersOf({ username, mobile, identities = [], provenAt }: NewUser): Identifier[] {
  const identifiers: Identifier[] = [];
  if (username !== undefined) identifiers.push({ kind: "username", key: usernameKey(username), spelling: username });
  if (mobile !== undefined) identifiers.push({ kind: "mobile", key: mobile, provenAt });
  for (const identity of identities) identifiers.push({ ...identity, kind: "social", provenAt });
  return identifiers;
}

export function newUser(fields: NewUser, now: number): User {
  const { nickname, avatar, importDigest, importRun, passwordHash } = fields;
  const user: User = {
    id: fields.id ?? randomUUID(),
    identifiers: identifiersOf(fields),
    credentials: [],
    securityStamp: 0,
    nickname,
    avatar,
    authorities: fields.authorities ?? (fields.guest ? [] : [USER_ROLE]),
    claims: fields.claims ?? {},
    consents: fields.consents ?? [],
    disabled: fields.disabled ?? false,
    ...(fields.guest && { guest: fields.guest }),
    importDigest,
    importRun,
    createdAt: fields.createdAt ?? now,
    activeAt: fields.activeAt ?? now,
  };
  return withGuestRole(passwordHash === undefined ? user : withPassword(user, passwordHash));
}

/** The guest as the account that `fields` describe. It keeps whatever they leave out. */
export function guestAsNewUser(guest: User, fields: NewUser, now: number): User {
  const { identifiers, credentials, nickname = guest.nickname, avatar = guest.avatar } = newUser(fields, now);
  return upgradedIfGuest({ ...guest, identifiers, credentials, nickname, avatar }, now);
}
