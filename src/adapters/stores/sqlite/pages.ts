import type { SqliteConnection } from "./connection.js";

/** Larger pages outlive the young heap, and take tens of megabytes more. */
const PAGE = 500;

/** Reads a whole table in the order of its rows, and never holds much of it. */
export function* pagesOf<Row = { data: string }>(
  file: SqliteConnection,
  table: string,
  columns = "data",
): Generator<Row[]> {
  const sql = `SELECT rowid AS position, ${columns} FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE}`;
  for (let after = 0; ; ) {
    const rows = file.all<Row & { position: number }>(sql, after);
    after = rows.at(-1)?.position ?? 0;
    if (after === 0) return;
    yield rows;
  }
}
