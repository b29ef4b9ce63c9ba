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
  };
}
