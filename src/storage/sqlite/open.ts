import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { type Guard, guardFor } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { Connection, ExpiringStores, LastingStores } from "../stores.js";
import { sqliteAudit } from "./audit.js";
import { sqliteBroadcast } from "./broadcast.js";
import { sqliteClients } from "./clients.js";
import { SqliteFile } from "./database.js";
import { diagnoseSqlite } from "./diagnose.js";
import { sqliteExpiring } from "./expiring.js";
import { sqliteKeys } from "./keys.js";
import { EXPIRING_MIGRATIONS, LASTING_MIGRATIONS } from "./migrations.js";
import { sqliteRevokedTokens } from "./revoked-tokens.js";
import { sqliteSessions } from "./sessions.js";
import { startSweeper } from "./sweeper.js";
import { sqliteUsers } from "./users.js";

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

type Kind = keyof typeof FILES;
type Place = Pick<StorageOptions, "dataDir" | "sandbox">;
type Options = Place & Pick<StorageOptions, "clock" | "log" | "watchStore">;

export function sqlitePath(kind: Kind, { dataDir, sandbox }: Place): string {
  return join(dataDir, `${sandbox ? "sandbox-" : ""}${FILES[kind].name}`);
}

const movedMark = (place: Place): string => `${sqlitePath("lasting", place)}.moved`;

/** The data left behind would revive ended sessions, and take an operator's changes to no effect. */
export function markAsMoved(place: Place): void {
  writeFileSync(movedMark(place), "This data was moved to MongoDB. Menshen does not open it while this file exists.\n");
}

export function openSqliteFile(kind: Kind, place: Place, { migrate = true } = {}): SqliteFile {
  if (kind === "lasting" && existsSync(movedMark(place))) {
    throw new StartupError(
      `The SQLite data was moved to MongoDB, so it is out of date. Use MONGODB_URL, or delete ${movedMark(place)} to go back to it.`,
    );
  }
  try {
    return new SqliteFile(
      sqlitePath(kind, place),
      migrate ? FILES[kind].migrations : undefined,
      FILES[kind].durability,
    );
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot open ${sqlitePath(kind, place)} (${describeError(error)}). Check MENSHEN_DATA_DIR.`);
  }
}

function connect(kind: Kind, options: Options): { file: SqliteFile; guard: Guard; connection: Connection } {
  const { migrations, swept } = FILES[kind];
  const file = openSqliteFile(kind, options);
  const guard = guardFor("SQLite", options.watchStore);
  const sweeperStops = swept.map((table) => startSweeper(file, table, options));
  const connection = guard<Connection>({
    ping: async () => void file.get(`SELECT 1 FROM ${swept[0]} LIMIT 1`),
    diagnose: async () => diagnoseSqlite(file, sqlitePath(kind, options), migrations),
    close: async () => {
      for (const stop of sweeperStops) stop();
      file.close();
    },
  });
  return { file, guard, connection };
}

export function openLastingSqlite(options: Options): LastingStores {
  const { file, guard, connection } = connect("lasting", options);
  return {
    ...connection,
    users: guard(sqliteUsers(file)),
    sessions: guard(sqliteSessions(file)),
    revokedTokens: guard(sqliteRevokedTokens(file)),
    keys: guard(sqliteKeys(file)),
    clients: guard(sqliteClients(file)),
    audit: guard(sqliteAudit(file)),
  };
}

export function openExpiringSqlite(options: Options): ExpiringStores {
  const { file, guard, connection } = connect("expiring", options);
  const broadcast = sqliteBroadcast(file, options.clock);
  const close = (): Promise<void> => {
    broadcast.stop();
    return connection.close();
  };
  return { ...connection, close, broadcast, expiring: guard(sqliteExpiring(file, options.clock)) };
}
