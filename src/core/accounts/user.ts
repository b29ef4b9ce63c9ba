import type { Claims } from "../../base/input/claims.js";

/** A social account linked to a user. */
export interface Identity {
  /** Provider type, app id and openid in one string. Unique over all users. */
  key: string;
  /** The same for an id that one person keeps across apps: a unionid, or Apple's transfer id. */
  unionKey?: string;
  providerId: string;
  providerUserId: string;
  nickname?: string;
  /** What the provider takes to revoke our access: one for each of our apps. */
  grants?: { app: string; sealed: string }[];
}

/** What a user has allowed one client. */
export interface Consent {
  clientId: string;
  scope: string[];
  grantedAt: number;
  /** Tells a stored client from a later one of the same id, with no two clocks compared. */
  clientCreatedAt?: number;
  /** The same for a client of the configuration file: where its redirect URIs led. */
  sites?: string[];
}

export interface User {
  id: string;
  /** As it was chosen. */
  username?: string;
  /** As it is compared. */
  usernameKey?: string;
  /** E.164, and proven by a code. */
  mobile?: string;
  passwordHash?: string;
  /** Tells a new password from a new hash of the old one. */
  passwordChangedAt?: number;
  nickname?: string;
  avatar?: string;
  authorities: string[];
  claims: Claims;
  identities: Identity[];
  consents: Consent[];
  disabled: boolean;
  /** Tells a repeated import of this user from another user with the same id. */
  importDigest?: string;
  /** The run of `users import` that made this user, whose further rows may still add to it. */
  importRun?: string;
  createdAt: number;
}

export type UserConflict = "username_taken" | "mobile_taken" | "identity_taken";

/** Gives the user to store, or `undefined` to store nothing. It may run more than once. */
export type UserEdit = (stored: User) => User | undefined;

/** Each write is atomic, and gives the user as written, the conflict that stopped it, or `undefined` for no such user. */
export interface UserStore {
  byId(id: string): Promise<User | undefined>;
  byUsernameKey(key: string): Promise<User | undefined>;
  byMobile(mobile: string): Promise<User | undefined>;
  /** Takes an identity's key or its union key. */
  byIdentityKey(key: string): Promise<User | undefined>;
  /** In order of `field`: those in whom it starts with `prefix` and comes after `after`. */
  page(range: { field: "id" | "usernameKey"; prefix: string; after: string }, limit: number): Promise<User[]>;
  create(user: User): Promise<User | UserConflict>;
  /** Frees the name, the number and the identities. Loses if there is no such user. */
  remove(id: string): Promise<boolean>;
  /** Nothing else writes to the user between the read and the write. An edit that declines gives `undefined`. */
  edit(id: string, edit: UserEdit): Promise<User | UserConflict | undefined>;
}

/** A provider tells some things only once, so what `told` lacks is kept. */
function updated(stored: Identity, told: Identity): Identity {
  const added = told.grants ?? [];
  const kept = stored.grants?.filter(({ app }) => !added.some((grant) => grant.app === app));
  return {
    ...told,
    unionKey: told.unionKey ?? stored.unionKey,
    nickname: told.nickname ?? stored.nickname,
    grants: kept ? [...kept, ...added] : told.grants,
  };
}

/** Adds the identity, or updates the user's own one of the same key. */
export function withIdentity(user: User, identity: Identity): User {
  const isNew = !user.identities.some(({ key }) => key === identity.key);
  const identities = user.identities.map((own) => (own.key === identity.key ? updated(own, identity) : own));
  return { ...user, identities: isNew ? [...identities, identity] : identities };
}

export function identityKeys({ key, unionKey }: Pick<Identity, "key" | "unionKey">): string[] {
  return unionKey === undefined ? [key] : [key, unionKey];
}
