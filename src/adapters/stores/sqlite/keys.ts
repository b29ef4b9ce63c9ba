import type { KeyStore, StoredKey } from "../../../core/tokens/key-store.js";
import type { SqliteFile } from "./database.js";
import { fromRows } from "./json-rows.js";

export function storedKeys(file: Pick<SqliteFile, "all">): StoredKey[] {
  return fromRows(file.all("SELECT data FROM keys ORDER BY generation"));
}

export function sqliteKeys(file: SqliteFile): KeyStore {
  return {
    all: async () => storedKeys(file),

    insert: async (key) => {
      const sql = "INSERT INTO keys VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
      return file.changeOne(sql, key.purpose, key.generation, JSON.stringify(key));
    },

    recordUse: async (kid, { tokenSeconds, pinnedUntil }) => {
      const sql = `UPDATE keys SET data = json_set(data,
                     '$.tokenSeconds', max(data ->> '$.tokenSeconds', ?), '$.pinnedUntil', max(data ->> '$.pinnedUntil', ?))
                   WHERE data ->> '$.kid' = ?`;
      await file.change(sql, tokenSeconds, pinnedUntil, kid);
    },

    amend: async (kid, changes) => {
      const sql = "UPDATE keys SET data = json_patch(data, ?) WHERE data ->> '$.kid' = ?";
      await file.erase(sql, JSON.stringify(changes), kid);
    },

    remove: async (kid) => void (await file.erase("DELETE FROM keys WHERE data ->> '$.kid' = ?", kid)),
  };
}
