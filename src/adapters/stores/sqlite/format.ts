import { resolve } from "node:path";
import { refuseNewerFormat } from "../common/format-version.js";
import { OPEN_WAIT_MS, type SqliteConnection } from "./connection.js";
import { openDatabase } from "./driver.js";
import { FileFault } from "./faults.js";

export function versionOf(connection: Pick<SqliteConnection, "get">): number {
  return connection.get<{ user_version: number }>("PRAGMA file.user_version")?.user_version ?? 0;
}

/** Asks a database in memory that has only the migrations applied. */
function askModel<Row>(migrations: readonly string[], sql: string): Row[] {
  const model = openDatabase(":memory:");
  try {
    model.exec(migrations.join(";"));
    return model.prepare(sql).all() as Row[];
  } finally {
    model.close();
  }
}

/** For each table that the migrations make, a query that fails unless it has its columns and a readable first row. */
export function tableChecks(migrations: readonly string[]): string[] {
  const sql = `SELECT format('SELECT %s FROM %s LIMIT 1', group_concat(c.name), t.name) AS query
               FROM sqlite_schema t, pragma_table_info(t.name) c
               WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' GROUP BY t.name`;
  return askModel<{ query: string }>(migrations, sql).map(({ query }) => query);
}

/** Each index that the migrations leave, with the statement that makes it. */
export function indexesOf(migrations: readonly string[]): { name: string; sql: string }[] {
  return askModel(migrations, "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND sql NOT NULL");
}

/** Gives the file's format version, which is 0 for an empty one. Refuses a file that Menshen did not make, and only reads. */
export function recognize(connection: SqliteConnection, migrations: readonly string[]): number {
  const { path } = connection;
  const foreign = (): FileFault =>
    new FileFault(
      `${path} does not have Menshen's tables. If it is another application's, set another MENSHEN_DATA_DIR.`,
    );

  // One snapshot, since another process may be migrating the file.
  connection.execute("BEGIN");
  try {
    const version = versionOf(connection);
    refuseNewerFormat(path, version, migrations.length);
    if (version < 1 && connection.get("SELECT 1 FROM file.sqlite_schema")) throw foreign();
    for (const query of tableChecks(migrations.slice(0, version))) connection.get(query);
    return version;
  } catch (error) {
    throw /^no such (table|column)/.test(Object(error).message) ? foreign() : error;
  } finally {
    if (connection.isInTransaction) connection.execute("ROLLBACK");
  }
}

/**
 * Applies the migrations that a file without data lacks. `currentVersion` is asked under the write lock.
 * They name no schema, so they need a connection of their own. It prepares no statement, and so really closes.
 */
export function migrate(path: string, migrations: readonly string[], currentVersion: () => number): void {
  const db = openDatabase(resolve(path));
  try {
    db.exec(`PRAGMA busy_timeout = ${OPEN_WAIT_MS}; PRAGMA synchronous = FULL; BEGIN IMMEDIATE`);
    const lacking = migrations.slice(currentVersion());
    db.exec([...lacking, `PRAGMA user_version = ${migrations.length}`, "COMMIT"].join(";"));
  } finally {
    db.close();
  }
}
