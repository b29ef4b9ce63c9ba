import type { Claims } from "../tokens/claims.js";

/** A social account linked to a user. */
export interface Identity {
  /** Provider type, app id and openid in one string. Unique over all users. */
  key: string;
  /** The same for the unionid, which one person keeps across an owner's apps. */
  unionKey?: string;
  providerId: string;
  providerUserId: string;
  nickname?: string;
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
  nickname?: string;
  avatar?: string;
  authorities: string[];
  claims: Claims;
  identities: Identity[];
  disabled: boolean;
  createdAt: number;
}

export type UserConflict = "username_taken" | "mobile_taken" | "identity_taken";

/** A field set to `undefined` is removed. */
export type UserChanges = Partial<Omit<User, "id" | "identities" | "createdAt">>;

/** Each write is atomic, and gives the user as written, the conflict that stopped it, or `undefined` for no such user. */
export interface UserStore {
  byId(id: string): Promise<User | undefined>;
  byUsernameKey(key: string): Promise<User | undefined>;
  byMobile(mobile: string): Promise<User | undefined>;
  /** Takes an identity's key or its union key. */
  byIdentityKey(key: string): Promise<User | undefined>;
  create(user: User): Promise<User | UserConflict>;
  update(id: string, changes: UserChanges): Promise<User | UserConflict | undefined>;
  /** Adds the identity, or replaces the user's own one of the same key. */
  linkIdentity(id: string, identity: Identity): Promise<User | UserConflict | undefined>;
  /** Writes only over `expected`, so that it cannot undo a change of password. */
  upgradePasswordHash(id: string, expected: string, passwordHash: string): Promise<boolean>;
}

export function identityKeys({ key, unionKey }: Pick<Identity, "key" | "unionKey">): string[] {
  return unionKey === undefined ? [key] : [key, unionKey];
}
