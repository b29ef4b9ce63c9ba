import type { SqliteFile } from "./database.js";

/** When the newest login or revocation in the lasting file happened. */
export function lastActivity(file: SqliteFile): number | undefined {
  const sql = `SELECT coalesce(
                 (SELECT coalesce(ended_at, data ->> '$.createdAt') FROM sessions_v2 ORDER BY rowid DESC LIMIT 1),
                 (SELECT max(at) FROM revoked_tokens)) AS at`;
  return file.get<{ at: number | null }>(sql)?.at ?? undefined;
}
