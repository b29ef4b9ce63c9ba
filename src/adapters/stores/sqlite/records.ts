import type { RecordStore, StoredRecord } from "../../../base/storage/records.js";
import type { SqliteFile } from "./database.js";

export interface RecordRow {
  kind: string;
  key: string;
  value: string;
  user_id: string | null;
  expires_at: number | null;
}

export function toRecord({ kind, key, value, user_id, expires_at }: RecordRow): StoredRecord {
  return { kind, key, value, userId: user_id ?? undefined, expiresAt: expires_at ?? undefined };
}

export function sqliteRecords(file: SqliteFile): RecordStore {
  return {
    find: async ({ kind, key }) => {
      const row = file.get<RecordRow>("SELECT * FROM records WHERE kind = ? AND key = ?", kind, key);
      // The driver cuts the text that it reads at a NUL, which a key may hold.
      return row && toRecord({ ...row, key });
    },

    put: async ({ kind, key, value, userId, expiresAt }) => {
      const sql = `INSERT INTO records VALUES (?, ?, ?, ?, ?) ON CONFLICT (kind, key)
                   DO UPDATE SET value = excluded.value, user_id = excluded.user_id, expires_at = excluded.expires_at`;
      await file.change(sql, kind, key, value, userId ?? null, expiresAt ?? null);
    },

    removeAllOf: async (userId) => void (await file.erase("DELETE FROM records WHERE user_id = ?", userId)),
  };
}
