import { type Clock, MINUTE } from "../../../base/clock.js";
import { describeError, type Log } from "../../../base/log.js";
import type { SqliteFile } from "./database.js";

/** Small enough that requests get their turn between batches. */
const BATCH = 500;

/** Deletes a table's expired rows at start and once a minute. Gives the function that stops it. */
export function startSweeper(file: SqliteFile, table: string, { clock, log }: { clock: Clock; log: Log }): () => void {
  const sql = `DELETE FROM ${table} WHERE rowid IN (SELECT rowid FROM ${table} WHERE expires_at <= ? LIMIT ${BATCH})`;
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const sweep = async (): Promise<void> => {
    let deleted = 0;
    try {
      deleted = await file.write(() => file.run(sql, clock()));
    } catch (error) {
      if (!isStopped) log.warn({ table }, `Could not delete expired rows: ${describeError(error)}`);
    }
    if (!isStopped) timer = setTimeout(sweep, deleted === BATCH ? 1 : MINUTE).unref();
  };
  void sweep();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
