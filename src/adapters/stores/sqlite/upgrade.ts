// From format 1 to format 2, in one transaction: a process that is killed leaves the file as it was.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { MINUTE } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";
import type { EndedSession } from "../../../core/sessions/session.js";
import { UpgradeProgress, USED_PROOF } from "../common/upgrade.js";
import type { SqliteConnection } from "./connection.js";
import { asFault, isBusy, mayLackSpace } from "./faults.js";
import { versionOf } from "./format.js";
import { upgradedSession, upgradedUser } from "./format-1.js";
import { FORMAT_2 } from "./migrations.js";
import { pagesOf } from "./pages.js";
import { deviceColumn } from "./sessions.js";

/** Far longer than another process needs for the same upgrade. */
const LOCK_WAIT_MS = 30 * MINUTE;
const RETRY_MS = 50;
const RETRIES_BEFORE_NOTICE = 20;

const inFile = (schema: string): string => schema.replaceAll(/CREATE (UNIQUE )?(TABLE|INDEX) /g, "$&file.");

async function takeWriteLock(file: SqliteConnection, log: Log): Promise<void> {
  const giveUpAt = performance.now() + LOCK_WAIT_MS;
  for (let retries = 0; ; retries++) {
    try {
      file.execute("BEGIN IMMEDIATE");
      return;
    } catch (error) {
      if (!isBusy(error) || performance.now() > giveUpAt) throw error;
    }
    if (retries === RETRIES_BEFORE_NOTICE)
      log.warn({}, `Waiting for another process that upgrades or locks ${file.path}.`);
    await sleep(RETRY_MS);
  }
}

// Large statements that can fail half way, such as DROP TABLE, would keep a copy of each page in memory.
// So these say OR FAIL, go row by row, and empty a table before it is dropped.

async function convertUsers(file: SqliteConnection, progress: UpgradeProgress): Promise<void> {
  file.execute(
    `INSERT OR FAIL INTO identifiers SELECT 'mobile', mobile, id FROM users WHERE mobile NOT NULL ORDER BY mobile;
     INSERT OR FAIL INTO identifiers SELECT 'social', key, user_id FROM identity_keys ORDER BY key;
     INSERT OR FAIL INTO identifiers SELECT 'username', username_key, id FROM users WHERE username_key NOT NULL ORDER BY username_key`,
  );
  for (const page of pagesOf(file, "users")) {
    for (const { data } of page) {
      const user = upgradedUser(JSON.parse(data));
      file.run("INSERT INTO users_v2 VALUES (?, ?)", user.id, JSON.stringify(user));
    }
    progress.add("users", page.length);
    await nextTurn();
  }
  file.execute("DELETE FROM identity_keys; DELETE FROM users");
}

function convertSession(file: SqliteConnection, data: string): void {
  const sql = "INSERT INTO sessions_v2 VALUES (?, ?, ?, ?, ?, ?)";
  const stored: EndedSession | Parameters<typeof upgradedSession>[0] = JSON.parse(data);
  if (stored.ended) {
    file.run(sql, stored.id, null, null, stored.ended.at, stored.expiresAt, data);
    return;
  }
  const session = upgradedSession(stored);
  file.run(sql, session.id, session.userId, deviceColumn(session), null, session.expiresAt, JSON.stringify(session));
}

async function convertSessions(file: SqliteConnection, progress: UpgradeProgress): Promise<void> {
  for (const page of pagesOf(file, "sessions")) {
    for (const { data } of page) convertSession(file, data);
    progress.add("sessions", page.length);
    await nextTurn();
  }
  file.execute("DELETE FROM sessions");
}

function convertUsedProofs(file: SqliteConnection): void {
  const { prefix, kind, value } = USED_PROOF;
  const used = "FROM revoked_tokens WHERE at = 0 AND jti GLOB ?";
  const copy = `INSERT INTO records SELECT ?, substr(jti, ?), ?, NULL, expires_at ${used}`;
  file.run(copy, kind, prefix.length + 1, value, `${prefix}*`);
  file.run(`DELETE ${used}`, `${prefix}*`);
}

async function convert(file: SqliteConnection, log: Log): Promise<void> {
  const progress = new UpgradeProgress(file.path, log);
  await nextTurn();
  file.execute(inFile(FORMAT_2.beforeCopying));
  await convertUsers(file, progress);
  await convertSessions(file, progress);
  convertUsedProofs(file);
  file.execute(`${inFile(FORMAT_2.afterCopying)}; PRAGMA file.user_version = 2; COMMIT`);
  progress.finish();
}

/** The journal has grown as large as the file, which matters most on a disk that has just run full. */
function releaseSpace(file: SqliteConnection): void {
  try {
    file.execute(`${file.isInTransaction ? "ROLLBACK; " : ""}PRAGMA file.wal_checkpoint(TRUNCATE)`);
  } catch {
    // Then it is emptied when the file is next opened or closed.
  }
}

/** Takes a file from `openFile`, and leaves one of any other format as it is. */
export async function upgradeFile(file: SqliteConnection, log: Log): Promise<void> {
  if (versionOf(file) !== 1) return;
  try {
    file.execute("PRAGMA file.cache_size = -32000; PRAGMA foreign_keys = OFF");
    await takeWriteLock(file, log);
    if (versionOf(file) === 1) await convert(file, log);
  } catch (error) {
    const advice = mayLackSpace(error) ? " It needs free space of three times the file's size." : "";
    throw new StartupError(`${asFault(file.path, error).message} The upgrade to format 2 was undone.${advice}`);
  } finally {
    releaseSpace(file);
  }
}
