import { randomUUID } from "node:crypto";
import { ApiError } from "../http/errors.js";
import { localized } from "../http/language.js";
import type { Clock } from "../support/clock.js";
import { type Identity, type User, type UserConflict, type UserStore, withIdentity } from "./user.js";
import { usernameKey } from "./usernames.js";

export type NewUser = Partial<Omit<User, "usernameKey">>;

const CONFLICTS: Record<UserConflict, string> = {
  username_taken: "That user name is taken.",
  mobile_taken: "That number belongs to another account.",
  identity_taken: "That social identity is linked to another account.",
};

export function conflictError(conflict: UserConflict): ApiError {
  return new ApiError(conflict, CONFLICTS[conflict]);
}

/** The user that a store's write gave, or the refusal that stands for its other outcomes. */
export function written(outcome: User | UserConflict | undefined): User {
  if (typeof outcome === "string") throw conflictError(outcome);
  if (!outcome) throw new ApiError("invalid_credentials", "The account no longer exists.");
  return outcome;
}

export function noAccountForNumber(description: string): ApiError {
  const content = localized("This number has no account yet.", "该手机号尚未注册。");
  return new ApiError("invalid_credentials", description, { content });
}

export function requireEnabled(user: User): User {
  if (user.disabled)
    throw new ApiError("account_disabled", "The account is disabled.", { fields: { reason: "account_disabled" } });
  return user;
}

export function newUser(fields: NewUser, now: number): User {
  return {
    ...fields,
    id: fields.id ?? randomUUID(),
    usernameKey: fields.username === undefined ? undefined : usernameKey(fields.username),
    authorities: fields.authorities ?? ["ROLE_USER"],
    claims: fields.claims ?? {},
    identities: fields.identities ?? [],
    consents: fields.consents ?? [],
    disabled: fields.disabled ?? false,
    createdAt: fields.createdAt ?? now,
  };
}

/** Makes accounts, changes them and links identities to them. */
export class Accounts {
  constructor(private readonly deps: { users: UserStore; clock: Clock }) {}

  async create(fields: NewUser): Promise<User> {
    return written(await this.deps.users.create(newUser(fields, this.deps.clock())));
  }

  /** When two requests make the same account at once, the loser gets the winner's. */
  async findOrCreate(find: () => Promise<User | undefined>, fields: NewUser): Promise<User> {
    const existing = await find();
    if (existing) return existing;
    const outcome = await this.deps.users.create(newUser(fields, this.deps.clock()));
    return typeof outcome === "string" ? written((await find()) ?? outcome) : outcome;
  }

  /** A field set to `undefined` is removed. */
  async change(
    id: string,
    fields: Partial<Pick<User, "nickname" | "avatar" | "mobile" | "authorities" | "claims" | "disabled">>,
  ): Promise<User> {
    return written(await this.deps.users.edit(id, (stored) => ({ ...stored, ...fields })));
  }

  async link(user: User, identity: Identity): Promise<User> {
    return written(await this.deps.users.edit(requireEnabled(user).id, (stored) => withIdentity(stored, identity)));
  }
}
