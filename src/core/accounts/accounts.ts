import { randomUUID } from "node:crypto";
import type { Clock } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { localized } from "../../base/language.js";
import type { Audit } from "../events/audit.js";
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

export function keepsNumber(current: User, proven: User): boolean {
  return proven.mobile === undefined || current.mobile === proven.mobile;
}

export function keepsIdentities(current: User, proven: User): boolean {
  return proven.identities.every(({ key }) => current.identities.some((identity) => identity.key === key));
}

/** Whether a proof that was made against `proven` still counts, whichever of its ways in it rested on. */
export function isAsProven(current: User | undefined, proven: User): boolean {
  if (current?.disabled !== proven.disabled || current.passwordChangedAt !== proven.passwordChangedAt) return false;
  return keepsNumber(current, proven) && keepsIdentities(current, proven);
}

export function accountChanged(): ApiError {
  return new ApiError("invalid_credentials", "The account changed during this request.");
}

/** Only over the account as it was proven, or a thief's slow request could outlast the owner's reset. */
export async function editAsProven(users: UserStore, proven: User, edit: (stored: User) => User): Promise<User> {
  const outcome = await users.edit(proven.id, (stored) => (isAsProven(stored, proven) ? edit(stored) : undefined));
  if (!outcome) throw accountChanged();
  return written(outcome);
}

export function noAccountForNumber(description: string): ApiError {
  const content = localized("This number has no account yet.", "该手机号尚未注册。");
  return new ApiError("invalid_credentials", description, { content });
}

export function requireEnabled(user: User): User {
  if (user.disabled)
    throw new ApiError("account_disabled", "The account is disabled.", {
      fields: { reason: "account_disabled" },
      userId: user.id,
    });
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
  constructor(private readonly deps: { users: UserStore; audit: Audit; clock: Clock }) {}

  create(fields: NewUser): Promise<User> {
    return this.findOrCreate(async () => undefined, fields);
  }

  /** When two requests make the same account at once, the loser gets the winner's. */
  async findOrCreate(find: () => Promise<User | undefined>, fields: NewUser): Promise<User> {
    const existing = await find();
    if (existing) return existing;
    if (fields.username !== undefined && (await this.isSomeonesId(fields.username)))
      throw conflictError("username_taken");
    const outcome = await this.deps.users.create(newUser(fields, this.deps.clock()));
    if (typeof outcome === "string") return written((await find()) ?? outcome);
    this.deps.audit.record({ type: "account_created", userId: outcome.id });
    for (const { providerId } of outcome.identities)
      this.deps.audit.record({ type: "linked", userId: outcome.id, detail: providerId });
    return outcome;
  }

  /** A field set to `undefined` is removed. */
  async change(
    id: string,
    fields: Partial<Pick<User, "nickname" | "avatar" | "mobile" | "authorities" | "claims" | "disabled">>,
  ): Promise<User> {
    const user = written(await this.deps.users.edit(id, (stored) => ({ ...stored, ...fields })));
    if ("mobile" in fields) this.deps.audit.record({ type: "mobile_changed", userId: id });
    return user;
  }

  async changeMobile(user: User, mobile: string): Promise<User> {
    const changed = await editAsProven(this.deps.users, requireEnabled(user), (stored) => ({ ...stored, mobile }));
    this.deps.audit.record({ type: "mobile_changed", userId: user.id });
    return changed;
  }

  async link(user: User, identity: Identity): Promise<User> {
    const { users, audit } = this.deps;
    const linked = await editAsProven(users, requireEnabled(user), (stored) => withIdentity(stored, identity));
    if (!user.identities.some(({ key }) => key === identity.key))
      audit.record({ type: "linked", userId: user.id, detail: identity.providerId });
    return linked;
  }

  /** An id stands in the `user_name` claim wherever the name is missing or withheld, and an imported id may be any word. */
  private async isSomeonesId(username: string): Promise<boolean> {
    const spellings = new Set([username, username.toLowerCase(), username.toUpperCase()]);
    return (await Promise.all([...spellings].map((id) => this.deps.users.byId(id)))).some(Boolean);
  }
}
