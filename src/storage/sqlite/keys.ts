import type { KeyStore, StoredKey } from "../../tokens/key-store.js";
import type { SqliteFile } from "./database.js";
import { fromRows } from "./json-rows.js";

export function sqliteKeys(file: SqliteFile): KeyStore {
  return {
    all: async () => fromRows<StoredKey>(file.all("SELECT data FROM keys ORDER BY generation")),

    insert: async (key) => {
      const sql = "INSERT INTO keys VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
      return file.run(sql, key.purpose, key.generation, JSON.stringify(key)) === 1;
    },

    recordUse: async (kid, { tokenSeconds, pinnedUntil }) => {
      const sql = `UPDATE keys SET data = json_set(data,
                     '$.tokenSeconds', max(data ->> '$.tokenSeconds', ?), '$.pinnedUntil', max(data ->> '$.pinnedUntil', ?))
                   WHERE data ->> '$.kid' = ?`;
      file.run(sql, tokenSeconds, pinnedUntil, kid);
    },

    amend: async (kid, changes) => {
      file.run("UPDATE keys SET data = json_patch(data, ?) WHERE data ->> '$.kid' = ?", JSON.stringify(changes), kid);
      file.emptyJournal();
    },

    remove: async (kid) => void file.run("DELETE FROM keys WHERE data ->> '$.kid' = ?", kid),
  };
}
