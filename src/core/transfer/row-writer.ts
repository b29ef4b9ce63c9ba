import { randomBytes } from "node:crypto";
import type { Clock } from "../../base/clock.js";
import type { Vault } from "../../base/vault.js";
import { passwordOf } from "../accounts/credentials.js";
import { freeFormerMobile } from "../accounts/former-numbers.js";
import { GUEST_ROLE, USER_ROLE, upgradedIfGuest } from "../accounts/guest.js";
import {
  type Identity,
  identitiesOf,
  identityKeys,
  identityOf,
  mobileOf,
  usernameIdentifierOf,
  usernameOf,
  withIdentity,
} from "../accounts/identifiers.js";
import { type NewUser, newUser } from "../accounts/new-user.js";
import type { User, UserConflict, UserStore } from "../accounts/user.js";
import { usernameKey } from "../accounts/usernames.js";
import { MAX_AUTHORITIES } from "../admin/users.js";
import type { Clients } from "../clients/clients.js";
import { ADMIN_SCOPE } from "../clients/scopes.js";
import type { Cells } from "./columns.js";
import { identityIn, type Readers, RowProblem, readUserRow, type UserRow } from "./user-row.js";

export type ImportTarget = Pick<UserStore, "byId" | "byIdentifier" | "create" | "edit">;

export type RowOutcome = "created" | "linked" | "unchanged";

/** A row that is valid by itself. Rows that share one of their `keys` are written in the file's order. */
export interface PreparedRow {
  keys: string[];
  write(): Promise<RowOutcome>;
}

const TAKEN: Record<UserConflict, string> = {
  username_taken: "username belongs to another user, stored or on an earlier line",
  mobile_taken: "mobile belongs to another user, stored or on an earlier line",
  identity_taken: "providerUserId is linked to another user, stored or on an earlier line",
};

/** What tells two users with one id apart, by the column that holds it. */
function identifyingColumns(user: User): Record<string, string | undefined> {
  return { username: usernameIdentifierOf(user)?.key, mobile: mobileOf(user), password_hash: passwordOf(user)?.hash };
}

/** A later row may show that an earlier one was no guest's. */
function withRoles(user: User, authorities: string[]): User {
  if (!user.guest || !authorities.includes(USER_ROLE)) return { ...user, authorities };
  const { guest: _, ...fullUser } = user;
  return { ...fullUser, authorities: authorities.filter((role) => role !== GUEST_ROLE) };
}

interface Dependencies extends Readers {
  users: ImportTarget;
  clients: Clients;
  vault: Vault;
  clock: Clock;
}

/** Turns rows into users. It adds users and identities, and never overwrites what an earlier run stored. */
export class RowWriter {
  private readonly importRun = randomBytes(6).toString("base64url");

  constructor(private readonly deps: Dependencies) {}

  prepareUser(cells: Cells): PreparedRow {
    const { vault, clock } = this.deps;
    const fields = readUserRow(cells, this.deps);
    const { username, mobile, formerMobile, passwordHash, identities } = fields;
    const name = username && usernameKey(username);
    const keys = [name && `name ${name}`, mobile, ...identities.flatMap(identityKeys)].filter(
      (key) => key !== undefined,
    );
    // A row without an id gets the same one each time, so that the import is safe to repeat.
    const id = fields.id ?? (keys[0] && vault.digest("import id", keys[0]));
    if (!id) throw new RowProblem("it has no id, username, mobile or providerUserId");
    const importDigest = vault.digest("import", name ?? "", mobile ?? "", passwordHash ?? "", `${fields.disabled}`);
    const user = newUser({ ...fields, id, importDigest, importRun: this.importRun }, clock());
    const standsAsName = name ? [] : [`name ${usernameKey(id)}`];
    const sharesPlaces = formerMobile ? [`former ${formerMobile}`] : [];
    return { keys: [`id ${id}`, ...standsAsName, ...sharesPlaces, ...keys], write: () => this.writeUser(user, fields) };
  }

  /** Spring Social's `userId` is the user's id in some applications, and the user name in others. */
  prepareConnection(cells: Cells): PreparedRow {
    const { users, phoneNumbers } = this.deps;
    const [owner, identity] = [String(cells.userId ?? "").trim(), identityIn(cells, this.deps)];
    if (!owner || !identity) throw new RowProblem("userId, providerId and providerUserId are all required");
    if (typeof cells.userId === "number" && !Number.isSafeInteger(cells.userId))
      throw new RowProblem("userId is a number that JSON cannot hold exactly");
    const write = async (): Promise<RowOutcome> => {
      const mobile = phoneNumbers.readAsWritten(owner)?.number;
      const [byId, byName] = await Promise.all([
        users.byId(owner),
        mobile ? users.byIdentifier("mobile", mobile) : users.byIdentifier("username", usernameKey(owner)),
      ]);
      const user = byId ?? byName;
      if (!user) throw new RowProblem("userId is no user's id, name or number; import the users first");
      if (user.id !== (byName ?? user).id) throw new RowProblem("userId is one user's id and another's name");
      // Someone who signed up here under a name that failed to import must not get its owner's identity.
      if (!byId && !user.importDigest)
        throw new RowProblem(
          "userId is the name or number of a user who was not imported; give that user's id if it is the same person",
        );
      // The source may have had both Bob and bob, of whom only one came in.
      if (!byId && !mobile && usernameOf(user) !== owner)
        throw new RowProblem(
          "userId is spelled otherwise than the stored name; give that user's id if it is the same person",
        );
      return this.link(user, [identity]);
    };
    return { keys: [`owner ${owner}`, identity.key], write };
  }

  private async writeUser(user: User, given: UserRow): Promise<RowOutcome> {
    const { users } = this.deps;
    const stored = await users.byId(user.id);
    if (!stored) {
      await this.requireOwnClaims(user);
      const outcome = await users.create(await this.withFormerMobile(user, given));
      if (typeof outcome === "string") throw new RowProblem(TAKEN[outcome]);
      return "created";
    }
    if (!given.id && usernameOf(stored) !== usernameOf(user)) throw new RowProblem(TAKEN.username_taken);
    const [ours, theirs] = [identifyingColumns(user), identifyingColumns(stored)];
    const column = Object.keys(ours).find((name) => (ours[name] ?? theirs[name]) !== theirs[name]);
    if (column && stored.importDigest !== user.importDigest) {
      throw new RowProblem(
        `a user with this ${given.id ? "id" : usernameOf(user) ? "username" : "mobile"} is stored or on an earlier line, with another ${column}`,
      );
    }
    if (stored.importRun === this.importRun) return this.merge(stored, given, identitiesOf(user));
    if (user.disabled && !stored.disabled && stored.importDigest !== user.importDigest)
      throw new RowProblem("this user is disabled here but enabled in the store; run: menshen users disable");
    return this.link(stored, identitiesOf(user));
  }

  private async withFormerMobile(user: User, { formerMobile }: UserRow): Promise<User> {
    if (formerMobile === undefined) return user;
    const identifier = await freeFormerMobile(this.deps.users, formerMobile);
    if (!identifier) throw new RowProblem("former_mobile has too many former holders, stored or on earlier lines");
    return { ...user, identifiers: [...user.identifiers, identifier] };
  }

  /** APIs know a caller by `sub` or by `user_name`, which is the id of a user without a name. */
  private async requireOwnClaims(user: User): Promise<void> {
    const [id, username] = [user.id, usernameOf(user)];
    const { users, clients } = this.deps;
    const service = clients.find(id);
    if (service?.grants.includes("client_credentials") && !service.scopes.every((name) => name === ADMIN_SCOPE))
      throw new RowProblem("id is a client's, whose own tokens would have this user's sub; rename the client");
    if (username === undefined) {
      if (await users.byIdentifier("username", usernameKey(id)))
        throw new RowProblem("id is another user's name, so both would have one user_name; give this user a username");
      return;
    }
    const namesake = await users.byId(username);
    if (namesake && usernameOf(namesake) === undefined)
      throw new RowProblem("username is the id of a user without a name, so both would have one user_name");
  }

  /** A join gives one user a row for each role. Roles add up, and one row's ban counts for all. */
  private async merge(user: User, given: NewUser, identities: readonly Identity[]): Promise<RowOutcome> {
    const authorities = [...new Set([...user.authorities, ...(given.authorities ?? [])])];
    const disabled = user.disabled || Boolean(given.disabled);
    if (withRoles(user, authorities).authorities.length > MAX_AUTHORITIES)
      throw new RowProblem(`its user has over ${MAX_AUTHORITIES} authorities`);
    if (disabled === user.disabled && authorities.length === user.authorities.length)
      return this.link(user, identities);
    await this.deps.users.edit(user.id, (stored) => withRoles({ ...stored, disabled }, authorities));
    await this.link(user, identities);
    return "linked";
  }

  private async link(user: User, identities: readonly Identity[]): Promise<RowOutcome> {
    const missing = identities.filter(({ key }) => !identityOf(user, key));
    if (missing.length === 0) return "unchanged";
    const outcome = await this.deps.users.edit(user.id, (stored) => {
      // A merged guest only waits for its removal, which would take the identities with it.
      if (stored.merge) return undefined;
      const linked = missing.reduce((it, identity) => withIdentity(it, identity), stored);
      return upgradedIfGuest(linked, this.deps.clock());
    });
    if (typeof outcome !== "object") throw new RowProblem(outcome ? TAKEN[outcome] : "its user was deleted meanwhile");
    return "linked";
  }
}
