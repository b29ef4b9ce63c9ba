import { accessSync, constants, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { StartupError } from "../../../base/startup-error.js";
import { notUpgraded } from "../common/upgrade.js";
import { OPEN_WAIT_MS, SqliteConnection } from "./connection.js";
import { createWhole } from "./drafts.js";
import { asFault, FileFault, isBusy, REMEDY_FOR_DAMAGE } from "./faults.js";
import { migrate, recognize } from "./format.js";
import { FILES, type Kind, type Place, sqlitePath } from "./kinds.js";
import { refuseMoved } from "./moved-mark.js";

interface Manner {
  /** Sets nothing, and takes a file of any format. */
  asItIs?: boolean;
  /** For a caller that will upgrade the file. */
  mayBeOld?: boolean;
}

/** The lasting file is born with its tables, so an empty one is what is left of a copy or a restore that failed. */
const emptyFault = (path: string): FileFault => new FileFault(`${path} is empty. ${REMEDY_FOR_DAMAGE}`);

function createIfMissing(kind: Kind, path: string): void {
  // In this order, because a process that starts at the same moment makes the file before the journal.
  const [hasJournal, hasFile] = [existsSync(`${path}-wal`), existsSync(path)];
  if (hasFile) return;
  if (kind === "lasting" && hasJournal) {
    throw new FileFault(
      `${path} is missing, but its journal is there. Put the file back. Otherwise stop the server, delete the -wal and -shm files, and restore a backup if you have one.`,
    );
  }
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  if (kind === "lasting") createWhole(path, (draft) => migrate(draft, FILES.lasting.migrations, () => 0));
  // An empty file makes SQLite discard a journal that an earlier one left. The name may be a link to a RAM disk.
  else writeFileSync(path, "", { flag: "a", mode: 0o600 });
}

/** SQLite would quietly open it for reading only. */
function requireWritable(path: string): void {
  for (const file of [path, `${path}-wal`, `${path}-shm`]) {
    try {
      accessSync(file, constants.R_OK | constants.W_OK);
    } catch (error) {
      if (Object(error).code !== "ENOENT") throw asFault(file, error);
    }
  }
}

/** The switch ignores `busy_timeout`, and processes that start together on a new file run into each other. */
function enterWalMode(connection: SqliteConnection): void {
  const giveUpAt = performance.now() + OPEN_WAIT_MS;
  for (;;) {
    try {
      connection.execute("PRAGMA file.journal_mode = WAL");
      return;
    } catch (error) {
      if (!isBusy(error) || performance.now() > giveUpAt) throw error;
    }
  }
}

/** Changes nothing until the file is known to be ours, and needs no write lock unless the file is new. */
function prepare(kind: Kind, connection: SqliteConnection, { mayBeOld }: Manner): void {
  const { migrations, durability } = FILES[kind];
  const version = recognize(connection, migrations);
  if (kind === "lasting" && version === 0) throw emptyFault(connection.path);
  if (kind === "lasting" && version < migrations.length && !mayBeOld) throw notUpgraded(connection.path);
  enterWalMode(connection);
  if (version === 0) migrate(connection.path, migrations, () => recognize(connection, migrations));
  // 8 MB holds the inner pages of a million users' indexes. Rarer checkpoints write a busy page once, not many times.
  connection.execute(
    `PRAGMA file.synchronous = ${durability}; PRAGMA foreign_keys = ON; PRAGMA file.secure_delete = ON;
     PRAGMA file.cache_size = -8000; PRAGMA wal_autocheckpoint = 4000;
     SELECT 1 FROM file.sqlite_schema LIMIT 1; PRAGMA busy_timeout = 0`,
  );
}

/** Opens a file, and makes it if there is none. */
export function openFile(kind: Kind, place: Place, manner: Manner = {}): SqliteConnection {
  const path = sqlitePath(kind, place);
  let connection: SqliteConnection | undefined;
  try {
    if (kind === "lasting") refuseMoved(place);
    if (!manner.asItIs) {
      createIfMissing(kind, path);
      requireWritable(path);
    }
    // Before SQLite sees it, because it deletes the journal of an empty file.
    if (statSync(path).size === 0 && kind === "lasting") throw emptyFault(path);
    connection = new SqliteConnection(path);
    if (!manner.asItIs) prepare(kind, connection, manner);
    // Again, because the lock that this process waited for may have been a move's.
    if (kind === "lasting") refuseMoved(place);
    return connection;
  } catch (error) {
    connection?.close();
    throw error instanceof StartupError ? error : new StartupError(asFault(path, error).message);
  }
}

/** Opens the lasting file, and never makes one where there is none. */
export function openExisting(place: Place, manner: Manner): SqliteConnection {
  const path = sqlitePath("lasting", place);
  if (!existsSync(path)) throw new StartupError(`There is no ${path}. Check MENSHEN_DATA_DIR.`);
  return openFile("lasting", place, manner);
}
