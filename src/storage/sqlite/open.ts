import { join } from "node:path";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { guarded } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { Connection, ExpiringStores, LastingStores } from "../stores.js";
import { sqliteBroadcast } from "./broadcast.js";
import { SqliteFile } from "./database.js";
import { sqliteExpiring } from "./expiring.js";
import { sqliteKeys } from "./keys.js";
import { EXPIRING_MIGRATIONS, LASTING_MIGRATIONS } from "./migrations.js";
import { sqliteRevokedTokens } from "./revoked-tokens.js";
import { sqliteSessions } from "./sessions.js";
import { startSweeper } from "./sweeper.js";
import { sqliteUsers } from "./users.js";

const NAME = "SQLite";

const FILES = {
  lasting: {
    name: "menshen.db",
    migrations: LASTING_MIGRATIONS,
    durability: "FULL",
    swept: ["sessions", "revoked_tokens"],
  },
  expiring: {
    name: "expiring.db",
    migrations: EXPIRING_MIGRATIONS,
    durability: "NORMAL",
    swept: ["entries", "messages"],
  },
} as const;

function connect(kind: keyof typeof FILES, options: StorageOptions): { file: SqliteFile; connection: Connection } {
  const { name, migrations, durability, swept } = FILES[kind];
  const path = join(options.dataDir, options.sandbox ? `sandbox-${name}` : name);
  let file: SqliteFile;
  try {
    file = new SqliteFile(path, migrations, durability);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot open ${path} (${describeError(error)}). Check MENSHEN_DATA_DIR.`);
  }
  const sweeperStops = swept.map((table) => startSweeper(file, table, options));
  const connection = guarded<Connection>(NAME, {
    ping: async () => void file.get(`SELECT 1 FROM ${swept[0]} LIMIT 1`),
    close: async () => {
      for (const stop of sweeperStops) stop();
      file.close();
    },
  });
  return { file, connection };
}

export function openLastingSqlite(options: StorageOptions): LastingStores {
  const { file, connection } = connect("lasting", options);
  return {
    ...connection,
    users: guarded(NAME, sqliteUsers(file)),
    sessions: guarded(NAME, sqliteSessions(file)),
    revokedTokens: guarded(NAME, sqliteRevokedTokens(file)),
    keys: guarded(NAME, sqliteKeys(file)),
  };
}

export function openExpiringSqlite(options: StorageOptions): ExpiringStores {
  const { file, connection } = connect("expiring", options);
  const broadcast = sqliteBroadcast(file, options.clock);
  const close = (): Promise<void> => {
    broadcast.stop();
    return connection.close();
  };
  return { ...connection, close, broadcast, expiring: guarded(NAME, sqliteExpiring(file, options.clock)) };
}
