import { resolve } from "node:path";
import { cautiousClock } from "../../../base/cautious-clock.js";
import { StartupError } from "../../../base/startup-error.js";
import { type Guard, guardFor } from "../common/guard.js";
import type { StorageOptions } from "../common/options.js";
import type { Connection, ExpiringStores, LastingStores } from "../common/stores.js";
import { sqliteAudit } from "./audit.js";
import { sqliteBroadcast } from "./broadcast.js";
import { sqliteClients } from "./clients.js";
import { SqliteFile } from "./database.js";
import { diagnoseSqlite } from "./diagnose.js";
import { sqliteExpiring } from "./expiring.js";
import { asFault } from "./faults.js";
import { versionOf } from "./format.js";
import { sqliteHistory } from "./history.js";
import { sqliteKeys, storedKeys } from "./keys.js";
import { FILES, type Kind, type Place } from "./kinds.js";
import { lastActivity } from "./last-activity.js";
import { openFile } from "./open-file.js";
import { Readiness } from "./readiness.js";
import { sqliteRecords } from "./records.js";
import { sqliteRevokedTokens } from "./revoked-tokens.js";
import { sqliteSessions } from "./sessions.js";
import { SteadyClock } from "./steady-clock.js";
import { startSweeper } from "./sweeper.js";
import { upgradeFile } from "./upgrade.js";
import { sqliteUsers } from "./users.js";

type Options = Place & Pick<StorageOptions, "clock" | "log" | "watchStore" | "beforeUpgrade">;

interface Opened {
  file: SqliteFile;
  guard: Guard;
  /** Takes the functions that stop what runs on the file in the background. */
  connection(stops: (() => void)[]): Connection;
}

const placeOf = (file: SqliteFile): string => `SQLite at ${resolve(file.path)}`;

function open<Stores>(kind: Kind, options: Options, build: (opened: Opened) => Stores): Stores {
  const { migrations } = FILES[kind];
  const file = new SqliteFile(openFile(kind, options));
  const guard = guardFor("SQLite", options.watchStore);
  const readiness = new Readiness(file, migrations);
  const connection = (stops: (() => void)[]): Connection =>
    guard<Connection>({
      ping: () => readiness.ping(),
      diagnose: () => diagnoseSqlite(file, readiness, migrations),
      close: async () => {
        for (const stop of stops) stop();
        file.close();
      },
    });
  try {
    return build({ file, guard, connection });
  } catch (error) {
    file.close();
    throw new StartupError(asFault(file.path, error).message);
  }
}

export async function upgradeLastingSqlite(options: Options): Promise<void> {
  const file = openFile("lasting", options, { mayBeOld: true });
  try {
    if (versionOf(file) === 1) await options.beforeUpgrade?.(storedKeys(file));
    await upgradeFile(file, options.log);
  } catch (error) {
    throw error instanceof StartupError ? error : new StartupError(asFault(file.path, error).message);
  } finally {
    file.close();
  }
}

export function openLastingSqlite(options: Options): LastingStores {
  return open("lasting", options, ({ file, guard, connection }) => {
    const sweeping = { clock: cautiousClock(options.clock, lastActivity(file)), log: options.log };
    return {
      ...connection(["sessions_v2", "revoked_tokens", "records"].map((table) => startSweeper(file, table, sweeping))),
      lastingPlace: placeOf(file),
      users: guard(sqliteUsers(file)),
      sessions: guard(sqliteSessions(file)),
      revokedTokens: guard(sqliteRevokedTokens(file)),
      records: guard(sqliteRecords(file)),
      keys: guard(sqliteKeys(file)),
      clients: guard(sqliteClients(file)),
      audit: guard(sqliteAudit(file)),
      history: guard(sqliteHistory(file)),
    };
  });
}

export function openExpiringSqlite(options: Options): ExpiringStores {
  return open("expiring", options, ({ file, guard, connection }) => {
    const stamp = (): number => clock.stamp(file);
    // If this write fails, the next one that succeeds tells of the step.
    const clock: SteadyClock = new SteadyClock(file, options.clock, () => void file.write(stamp).catch(() => {}));
    const broadcast = sqliteBroadcast(file, stamp);
    const sweeping = { clock: stamp, log: options.log };
    return {
      ...connection([broadcast.stop, ...["entries", "messages"].map((table) => startSweeper(file, table, sweeping))]),
      expiringPlace: placeOf(file),
      broadcast,
      expiring: guard(sqliteExpiring(file, clock)),
    };
  });
}
