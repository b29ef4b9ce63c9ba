import { claimedKeys, findIdentifier, type IdentifierKey } from "../../../core/accounts/identifiers.js";
import { CONFLICT_OF, type User, type UserConflict, type UserStore } from "../../../core/accounts/user.js";
import type { SqliteFile } from "./database.js";
import { fromRow, fromRows } from "./json-rows.js";

const BY_IDENTIFIER = "SELECT data FROM identifiers CROSS JOIN users_v2 ON id = user_id";

const PAGES = {
  id: "SELECT data FROM users_v2 WHERE id >= max(?, ?) AND id != ? AND id < ? ORDER BY id LIMIT ?",
  usernameKey: `${BY_IDENTIFIER} WHERE kind = 'username' AND key >= max(?, ?) AND key != ? AND key < ? ORDER BY key LIMIT ?`,
};

/** It spells the time and the condition as the index `guests_by_use` does, or SQLite would read every user. */
const GUESTS = `SELECT data FROM users_v2
                WHERE json_extract(data, '$.guest') IS NOT NULL AND json_extract(data, '$.activeAt') BETWEEN ? AND ?
                  AND (json_extract(data, '$.activeAt') > ? OR id > ?)
                ORDER BY json_extract(data, '$.activeAt'), id LIMIT ?`;

const without = (keys: IdentifierKey[], others: IdentifierKey[]): IdentifierKey[] =>
  keys.filter(({ kind, key }) => !others.some((other) => other.kind === kind && other.key === key));

export function sqliteUsers(file: SqliteFile): UserStore {
  const byId = (id: string): User | undefined => fromRow(file.get("SELECT data FROM users_v2 WHERE id = ?", id));

  const isTaken = ({ kind, key }: IdentifierKey): boolean =>
    file.get("SELECT 1 FROM identifiers WHERE kind = ? AND key = ?", kind, key) !== undefined;

  function release(keys: IdentifierKey[]): void {
    for (const { kind, key } of keys) file.run("DELETE FROM identifiers WHERE kind = ? AND key = ?", kind, key);
  }

  function write(user: User): void {
    const sql = "INSERT INTO users_v2 VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET data = excluded.data";
    file.run(sql, user.id, JSON.stringify(user));
  }

  /** Writes the whole user, unless one of its identifiers is another user's. Runs inside a transaction. */
  function save(user: User, held: IdentifierKey[]): User | UserConflict {
    const wanted = claimedKeys(user);
    const added = without(wanted, held);
    const taken = added.find(isTaken);
    if (taken) return CONFLICT_OF[taken.kind];

    write(user);
    release(without(held, wanted));
    // Sister apps' identities can repeat a union key.
    const claim = "INSERT INTO identifiers VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
    for (const { kind, key } of added) file.run(claim, kind, key, user.id);
    return user;
  }

  return {
    byId: async (id) => byId(id),

    byIdentifier: async (kind, key) => fromRow(file.get(`${BY_IDENTIFIER} WHERE kind = ? AND key = ?`, kind, key)),

    page: async ({ field, prefix, after }, limit) =>
      fromRows(file.all(PAGES[field], prefix, after, after, `${prefix}\u{10ffff}`, limit)),

    guests: async ({ after, until }, limit) => fromRows(file.all(GUESTS, after.at, until, after.at, after.id, limit)),

    create: (user) =>
      file.write(() => {
        if (byId(user.id)) throw new Error("a user with this id exists");
        return save(user, []);
      }),

    remove: async (id, only = () => true) => {
      const removed = await file.eraseWith(() => {
        const stored = byId(id);
        if (!stored || !only(stored)) return 0;
        release(claimedKeys(stored));
        return file.run("DELETE FROM users_v2 WHERE id = ?", id);
      });
      return removed === 1;
    },

    edit: (id, edit) =>
      file.write(() => {
        const stored = byId(id);
        if (!stored) return undefined;
        const held = claimedKeys(stored);
        const changed = edit(stored);
        return changed && save(changed, held);
      }),

    noteProven: (id, name, at) =>
      file.write(() => {
        const user = byId(id);
        const identifier = user && findIdentifier(user, name);
        if (!user || !identifier || (identifier.provenAt ?? -Infinity) >= at) return;
        identifier.provenAt = at;
        user.activeAt = Math.max(user.activeAt ?? at, at);
        write(user);
      }),

    advanceCounter: (id, credentialId, counter) =>
      file.write(() => {
        const user = byId(id);
        const credential = user?.credentials.find((it) => it.id === credentialId);
        if (!user || !credential || (credential.counter ?? -Infinity) >= counter) return false;
        credential.counter = counter;
        write(user);
        return true;
      }),
  };
}
