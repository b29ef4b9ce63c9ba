import type { Claims } from "../../base/input/claims.js";
import type { Moment } from "../../base/storage/timeline.js";
import type { UserCredential } from "./credentials.js";
import type { Identifier, IdentifierKey, IdentifierKind } from "./identifiers.js";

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

/** Where a guest goes. Its `id` and `at` are those of the event. */
export interface GuestMerge extends Moment {
  into: string;
  clientId: string;
}

export interface User {
  id: string;
  identifiers: Identifier[];
  credentials: UserCredential[];
  /**
   * A change of it voids every proof that was made before, as a new password must.
   * It is the time of that change, or 0 if there has been none, and it only ever grows.
   */
  securityStamp: number;
  nickname?: string;
  avatar?: string;
  authorities: string[];
  claims: Claims;
  consents: Consent[];
  disabled: boolean;
  /** Present while the user is a guest. */
  guest?: true;
  /** Present once an account has taken the guest, and only its removal is left. */
  merge?: GuestMerge;
  /** The stamp that a guest got as it became a full user, and the one session that went on. */
  formerGuest?: { securityStamp: number; keptSession?: string };
  /** Tells a repeated import of this user from another user with the same id. */
  importDigest?: string;
  /** The run of `users import` that made this user, whose further rows may still add to it. */
  importRun?: string;
  createdAt: number;
  /**
   * When the user last logged in, to within an hour, or else when the account was made, imported or given its number.
   * A user of format 1 has none until one of these happens. For a guest, a refresh counts too.
   */
  activeAt?: number;
}

/** The conflict that a write gives when another user holds an identifier of this kind. */
export const CONFLICT_OF = {
  username: "username_taken",
  mobile: "mobile_taken",
  formerMobile: "mobile_taken",
  social: "identity_taken",
} as const satisfies Record<IdentifierKind, string>;

export type UserConflict = (typeof CONFLICT_OF)[IdentifierKind];

/** Gives the user to store, or `undefined` to store nothing. It may run more than once. */
export type UserEdit = (stored: User) => User | undefined;

/** Each write is atomic. `create` and `edit` give the user as written, or the conflict that stopped the write. */
export interface UserStore {
  byId(id: string): Promise<User | undefined>;
  /** A social identity is found by its union key too. */
  byIdentifier(kind: IdentifierKind, key: string): Promise<User | undefined>;
  /** In order of `field`: those in whom it starts with `prefix` and comes after `after`. */
  page(range: { field: "id" | "usernameKey"; prefix: string; after: string }, limit: number): Promise<User[]>;
  /** The guests whose `activeAt` is `until` at most, in order of that and of their id. It reads no other user. */
  guests(range: { after: Moment; until: number }, limit: number): Promise<User[]>;
  create(user: User): Promise<User | UserConflict>;
  /** Frees the identifiers. Loses if there is no such user, or if `only` declines the user as stored at that moment. */
  remove(id: string, only?: (stored: User) => boolean): Promise<boolean>;
  /** Nothing else writes to the user between the read and the write. No such user, or an edit that declines, gives `undefined`. */
  edit(id: string, edit: UserEdit): Promise<User | UserConflict | undefined>;
  /** Moves the identifier's `provenAt` and the user's `activeAt` forward to `at`, if the user still holds the identifier. */
  noteProven(id: string, identifier: IdentifierKey, at: number): Promise<void>;
  /** Loses unless the user holds the credential and `counter` is above its counter, so each number is good once. */
  advanceCounter(id: string, credentialId: string, counter: number): Promise<boolean>;
}
