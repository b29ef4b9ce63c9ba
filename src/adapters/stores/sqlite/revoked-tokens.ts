import type { RevokedTokenStore } from "../../../core/tokens/revoked-token-store.js";
import type { SqliteFile } from "./database.js";

export function sqliteRevokedTokens(file: SqliteFile): RevokedTokenStore {
  return {
    add: ({ jti, at, expiresAt }) =>
      file.changeOne("INSERT INTO revoked_tokens VALUES (?, ?, ?) ON CONFLICT DO NOTHING", jti, at, expiresAt),
    endings: async ({ at, id }, limit) =>
      file.all(
        "SELECT at, jti AS id FROM revoked_tokens WHERE (at, jti) > (?, ?) ORDER BY at, jti LIMIT ?",
        at,
        id,
        limit,
      ),
    has: async (jti) => file.get("SELECT 1 FROM revoked_tokens WHERE jti = ?", jti) !== undefined,
  };
}
