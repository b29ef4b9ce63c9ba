import { identityKeys } from "../../../core/accounts/identifiers.js";
import type { User, UserConflict, UserStore } from "../../../core/accounts/user.js";
import type { SqliteFile } from "./database.js";
import { fromRow, fromRows } from "./json-rows.js";

export function sqliteUsers(file: SqliteFile): UserStore {
  const by = (column: "id" | "username_key" | "mobile", value: string | undefined): User | undefined =>
    value === undefined ? undefined : fromRow(file.get(`SELECT data FROM users WHERE ${column} = ?`, value));

  const ownerOf = (key: string): string | undefined =>
    file.get<{ user_id: string }>("SELECT user_id FROM identity_keys WHERE key = ?", key)?.user_id;

  /** Writes the whole user, unless something unique in it is another user's. Runs inside a transaction. */
  const save = (user: User): UserConflict | undefined => {
    const isOther = (id: string | undefined): boolean => id !== undefined && id !== user.id;
    const keys = new Set(user.identities.flatMap(identityKeys));
    if (isOther(by("username_key", user.usernameKey)?.id)) return "username_taken";
    if (isOther(by("mobile", user.mobile)?.id)) return "mobile_taken";
    if ([...keys].some((key) => isOther(ownerOf(key)))) return "identity_taken";

    file.run(
      `INSERT INTO users VALUES (?, ?, ?, ?) ON CONFLICT (id)
       DO UPDATE SET username_key = excluded.username_key, mobile = excluded.mobile, data = excluded.data`,
      user.id,
      user.usernameKey ?? null,
      user.mobile ?? null,
      JSON.stringify(user),
    );
    file.run("DELETE FROM identity_keys WHERE user_id = ?", user.id);
    for (const key of keys) file.run("INSERT INTO identity_keys VALUES (?, ?)", key, user.id);
    return undefined;
  };

  return {
    byId: async (id) => by("id", id),
    byUsernameKey: async (key) => by("username_key", key),
    byMobile: async (mobile) => by("mobile", mobile),
    byIdentityKey: async (key) => by("id", ownerOf(key)),

    page: async ({ field, prefix, after }, limit) => {
      const column = field === "id" ? "id" : "username_key";
      const sql = `SELECT data FROM users WHERE ${column} >= max(?, ?) AND ${column} != ? AND ${column} < ? ORDER BY ${column} LIMIT ?`;
      return fromRows(file.all(sql, prefix, after, after, `${prefix}\u{10ffff}`, limit));
    },

    create: (user) =>
      file.write(() => {
        if (by("id", user.id)) throw new Error("a user with this id exists");
        return save(user) ?? user;
      }),

    remove: async (id) => (await file.erase("DELETE FROM users WHERE id = ?", id)) === 1,

    edit: (id, edit) =>
      file.write(() => {
        const stored = by("id", id);
        const changed = stored && edit(stored);
        return changed && (save(changed) ?? changed);
      }),
  };
}
