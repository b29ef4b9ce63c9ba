import type { AuditStore } from "../../../core/events/audit-store.js";
import type { SqliteFile } from "./database.js";
import { fromRows } from "./json-rows.js";

const TRIM_BATCH = 1000;

export function sqliteAudit(file: SqliteFile): AuditStore {
  return {
    append: (events) =>
      file.write(() => {
        const sql = `INSERT INTO audit SELECT value ->> '$.at', value ->> '$.id', value ->> '$.userId', value FROM json_each(?)
                     WHERE true ON CONFLICT DO NOTHING`;
        file.run(sql, JSON.stringify(events));
      }),

    page: async ({ userId, clientId = null, type = null }, { since, before }, limit) => {
      const sql = `SELECT data FROM audit WHERE ${userId === undefined ? "? IS NULL" : "user_id = ?"} AND at >= ? AND (at, id) < (?, ?)
                   AND (? IS NULL OR data ->> '$.clientId' = ?) AND (? IS NULL OR data ->> '$.type' = ?)
                   ORDER BY at DESC, id DESC LIMIT ?`;
      return fromRows(
        file.all(sql, userId ?? null, since, before.at, before.id, clientId, clientId, type, type, limit),
      );
    },

    forgetAddresses: async (userId) => {
      const sql =
        "UPDATE audit SET data = json_remove(data, '$.address') WHERE user_id = ? AND data ->> '$.address' IS NOT NULL";
      await file.erase(sql, userId);
    },

    trim: (at) =>
      file.write(
        () =>
          file.run(
            `DELETE FROM audit WHERE rowid IN (SELECT rowid FROM audit WHERE at < ? LIMIT ${TRIM_BATCH})`,
            at,
          ) === TRIM_BATCH,
      ),
  };
}
