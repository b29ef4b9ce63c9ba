import type { Session, SessionPlace, SessionStore } from "../../../core/sessions/session.js";
import type { SqliteFile } from "./database.js";
import { fromRow, fromRows } from "./json-rows.js";

/** NULL equals nothing, so a session on no device is never refused, nor found by its device. */
export function deviceColumn(place: SessionPlace): string | null {
  if (place.kind === "browser") return JSON.stringify([place.browserId]);
  return place.deviceId === undefined ? null : JSON.stringify([place.clientId, place.deviceId]);
}

export function sqliteSessions(file: SqliteFile): SessionStore {
  return {
    byId: async (id) => fromRow(file.get("SELECT data FROM sessions_v2 WHERE id = ?", id)),

    liveOnDevice: async (place) => {
      const sql = "SELECT data FROM sessions_v2 WHERE user_id = ? AND device = ? AND ended_at IS NULL";
      return fromRow(file.get(sql, place.userId, deviceColumn(place)));
    },

    liveOfUser: async (userId) =>
      fromRows<Session>(file.all("SELECT data FROM sessions_v2 WHERE user_id = ? AND ended_at IS NULL", userId)),

    insert: async (session) => {
      const { id, userId, expiresAt } = session;
      const sql = "INSERT INTO sessions_v2 VALUES (?, ?, ?, NULL, ?, ?) ON CONFLICT DO NOTHING";
      return file.changeOne(sql, id, userId, deviceColumn(session), expiresAt, JSON.stringify(session));
    },

    rotate: async (id, expectedNewest, renewal) => {
      const sql = `UPDATE sessions_v2 SET expires_at = ?, data = json_patch(data, ?)
                   WHERE id = ? AND ended_at IS NULL AND data ->> '$.rotation.newest' = ?`;
      return file.changeOne(sql, renewal.expiresAt, JSON.stringify(renewal), id, expectedNewest);
    },

    endings: async ({ at, id }, limit) => {
      const sql =
        "SELECT ended_at AS at, id FROM sessions_v2 WHERE ended_at IS NOT NULL AND (ended_at, id) > (?, ?) ORDER BY ended_at, id LIMIT ?";
      return file.all(sql, at, id, limit);
    },

    end: async (id, ended) => {
      const sql = `UPDATE sessions_v2 SET user_id = NULL, device = NULL, ended_at = ?,
                   data = json_object('id', id, 'expiresAt', expires_at, 'ended', json(?))
                   WHERE id = ? AND ended_at IS NULL`;
      return file.changeOne(sql, ended.at, JSON.stringify(ended), id);
    },
  };
}
