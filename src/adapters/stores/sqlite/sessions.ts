import type { Session, SessionStore } from "../../../core/sessions/session.js";
import type { SqliteFile } from "./database.js";
import { fromRow, fromRows } from "./json-rows.js";

export function sqliteSessions(file: SqliteFile): SessionStore {
  return {
    byId: async (id) => fromRow(file.get("SELECT data FROM sessions WHERE id = ?", id)),

    liveOnDevice: async ({ userId, clientId, deviceId }) => {
      const sql =
        "SELECT data FROM sessions WHERE user_id = ? AND client_id = ? AND device_id = ? AND ended_at IS NULL";
      return fromRow(file.get(sql, userId, clientId, deviceId));
    },

    liveOfUser: async (userId) =>
      fromRows<Session>(file.all("SELECT data FROM sessions WHERE user_id = ? AND ended_at IS NULL", userId)),

    insert: async (session) => {
      const { id, userId, clientId, deviceId, expiresAt } = session;
      const sql = "INSERT INTO sessions VALUES (?, ?, ?, ?, NULL, ?, ?) ON CONFLICT DO NOTHING";
      return file.changeOne(sql, id, userId, clientId, deviceId, expiresAt, JSON.stringify(session));
    },

    rotate: async (id, expectedNewest, renewal) => {
      const sql = `UPDATE sessions SET expires_at = ?, data = json_patch(data, ?)
                   WHERE id = ? AND ended_at IS NULL AND data ->> '$.rotation.newest' = ?`;
      return file.changeOne(sql, renewal.expiresAt, JSON.stringify(renewal), id, expectedNewest);
    },

    endings: async ({ at, id }, limit) => {
      const sql =
        "SELECT ended_at AS at, id FROM sessions WHERE ended_at IS NOT NULL AND (ended_at, id) > (?, ?) ORDER BY ended_at, id LIMIT ?";
      return file.all(sql, at, id, limit);
    },

    end: async (id, ended) => {
      const sql = `UPDATE sessions SET user_id = NULL, client_id = NULL, device_id = NULL, ended_at = ?,
                   data = json_object('id', id, 'expiresAt', expires_at, 'ended', json(?))
                   WHERE id = ? AND ended_at IS NULL`;
      return file.changeOne(sql, ended.at, JSON.stringify(ended), id);
    },
  };
}
