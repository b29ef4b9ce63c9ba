import type { Clock } from "../../base/clock.js";
import { DAY, HOUR } from "../../base/clock.js";
import type { ErrorCode } from "../../base/error-codes.js";
import { ApiError } from "../../base/errors.js";
import { localized } from "../../base/language.js";
import type { Events } from "../events/events.js";
import { invalidGuestToken, isFreeGuest, upgradedIfGuest, withGuestRole } from "./guest.js";
import { findIdentifier, type Identity, identitiesOf, identityOf, withIdentity, withMobile } from "./identifiers.js";
import { guestAsNewUser, type NewUser, newUser } from "./new-user.js";
import type { ProvenUser } from "./proof.js";
import type { User, UserConflict, UserStore } from "./user.js";

const CONFLICTS: Record<UserConflict, string> = {
  username_taken: "That user name is taken.",
  mobile_taken: "That number belongs to another account.",
  identity_taken: "That social identity is linked to another account.",
};

/** What any change of an account can meet, when another request changes or deletes it at the same time. */
export const ACCOUNT_CHANGE_ERRORS: ErrorCode[] = ["invalid_credentials", "conflict"];

export function conflictError(conflict: UserConflict): ApiError {
  return new ApiError(conflict, CONFLICTS[conflict]);
}

/** The user that a store's write gave, or the refusal that stands for its other outcomes. */
export function written(outcome: User | UserConflict | undefined): User {
  if (typeof outcome === "string") throw conflictError(outcome);
  if (!outcome) throw new ApiError("invalid_credentials", "The account no longer exists.");
  return outcome;
}

/** Whether a proof that was made against `proven` still counts, whichever of its ways in it rested on. */
export function isAsProven(current: User | undefined, proven: User): boolean {
  if (current?.disabled !== proven.disabled || current.securityStamp !== proven.securityStamp) return false;
  return proven.identifiers.every((identifier) => findIdentifier(current, identifier) !== undefined);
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

interface Dependencies {
  users: UserStore;
  events: Events;
  /** Ends the sessions that a new full user had as a guest. */
  endGuestSessions(user: User): Promise<void>;
  clock: Clock;
}

/** Makes accounts, changes them and links identities to them. A guest that gets a way in is a full user in the same write. */
export class Accounts {
  constructor(private readonly deps: Dependencies) {}

  /** For an operator, who proves nothing. */
  create(fields: NewUser): Promise<User> {
    return this.createUnlessFound(async () => undefined, fields);
  }

  /** For a user who has just proven the number and the identities in `fields`. */
  async findOrCreate(find: () => Promise<User | undefined>, fields: NewUser): Promise<User> {
    return (await find()) ?? this.createProven(find, fields);
  }

  /** The same, for a caller that has just looked and found nobody. */
  createProven(find: () => Promise<User | undefined>, fields: NewUser): Promise<User> {
    return this.createUnlessFound(find, { ...fields, provenAt: this.deps.clock() });
  }

  /** A field set to `undefined` is removed. */
  async change(
    id: string,
    fields: Pick<NewUser, "nickname" | "avatar" | "mobile" | "authorities" | "claims" | "disabled">,
  ): Promise<User> {
    const { mobile, ...profile } = fields;
    let wasGuest = false;
    const edit = (stored: User): User | undefined => {
      // A merged guest only waits for its removal.
      if (stored.merge) return undefined;
      wasGuest = stored.guest !== undefined;
      const changed = {
        ...("mobile" in fields ? withMobile(stored, mobile) : stored),
        ...profile,
        ...(mobile !== undefined && { activeAt: this.deps.clock() }),
      };
      return withGuestRole(upgradedIfGuest(changed, this.deps.clock()));
    };
    const user = written(await this.deps.users.edit(id, edit));
    if (wasGuest && !user.guest) await this.afterUpgrade(user);
    if ("mobile" in fields) this.deps.events.record({ type: "mobile_changed", userId: id });
    return user;
  }

  /** For a number that has just been proven. `bySession` is the one that a guest keeps. */
  async changeMobile(user: User, mobile: string, bySession?: string): Promise<User> {
    const { users, clock } = this.deps;
    const changed = await editAsProven(users, requireEnabled(user), (stored) =>
      upgradedIfGuest({ ...withMobile(stored, mobile, clock()), activeAt: clock() }, clock(), bySession),
    );
    if (user.guest) await this.afterUpgrade(changed);
    this.deps.events.record({ type: "mobile_changed", userId: user.id });
    return changed;
  }

  /** For an identity that has just been proven. `bySession` is the one that a guest keeps. */
  async link(user: User, identity: Identity, bySession?: string): Promise<User> {
    const { users, events, clock } = this.deps;
    const linked = await editAsProven(users, requireEnabled(user), (stored) =>
      upgradedIfGuest(withIdentity(stored, identity, clock()), clock(), bySession),
    );
    if (user.guest) await this.afterUpgrade(linked);
    if (!identityOf(user, identity.key))
      events.record({ type: "linked", userId: user.id, detail: identity.providerId });
    return linked;
  }

  /** Keeps `provenAt` true to within a day and `activeAt` to within an hour, so that repeated logins write nothing. */
  async noteProofs({ user, proofs }: ProvenUser): Promise<void> {
    const { users } = this.deps;
    for (const { method, basis, at } of proofs) {
      // A bare openId is public, so it shows nothing about who holds the identity.
      if (method === "trusted_openid") continue;
      const isOld = (time: number | undefined, ageMs: number): boolean => at - (time ?? 0) >= ageMs;
      if (
        basis &&
        basis.kind !== "credential" &&
        basis.kind !== "guest" &&
        isOld(findIdentifier(user, basis)?.provenAt, DAY)
      )
        await users.noteProven(user.id, basis, at);
      else if (isOld(user.activeAt, HOUR))
        await users.edit(user.id, (stored) =>
          // The sweep finds an unfinished merge by its `activeAt` of 0.
          isOld(stored.activeAt, HOUR) && !stored.merge ? { ...stored, activeAt: at } : undefined,
        );
    }
  }

  /** When two requests make the same account at once, the loser gets the winner's. */
  private async createUnlessFound(find: () => Promise<User | undefined>, fields: NewUser): Promise<User> {
    if (fields.username !== undefined && (await this.isSomeonesId(fields.username)))
      throw conflictError("username_taken");
    const outcome = await this.store(fields);
    if (typeof outcome !== "object") {
      const winner = await find();
      if (winner) return winner;
      throw outcome ? conflictError(outcome) : invalidGuestToken("Its guest has signed up, or is gone.");
    }
    if (fields.inPlaceOf) await this.afterUpgrade(outcome);
    else this.deps.events.record({ type: "account_created", userId: outcome.id, detail: outcome.guest && "guest" });
    for (const { providerId } of identitiesOf(outcome))
      this.deps.events.record({ type: "linked", userId: outcome.id, detail: providerId });
    return outcome;
  }

  /** Gives `undefined` if the guest that was to become the account no longer can. */
  private store(fields: NewUser): Promise<User | UserConflict | undefined> {
    const { users, clock } = this.deps;
    if (!fields.inPlaceOf) return users.create(newUser(fields, clock()));
    return users.edit(fields.inPlaceOf.id, (stored) =>
      isFreeGuest(stored) && !stored.disabled ? guestAsNewUser(stored, fields, clock()) : undefined,
    );
  }

  private async afterUpgrade(user: User): Promise<void> {
    this.deps.events.record({ type: "guest_upgraded", userId: user.id });
    // The write has voided them already, so a failure here must not say that it failed.
    await this.deps.endGuestSessions(user).catch(() => {});
  }

  /** An id stands in the `user_name` claim wherever the name is missing or withheld, and an imported id may be any word. */
  private async isSomeonesId(username: string): Promise<boolean> {
    const spellings = new Set([username, username.toLowerCase(), username.toUpperCase()]);
    return (await Promise.all([...spellings].map((id) => this.deps.users.byId(id)))).some(Boolean);
  }
}
