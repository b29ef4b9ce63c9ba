import { resolve } from "node:path";
import type { StatementSyncInstance } from "@photostructure/sqlite";
import { openDatabase } from "./driver.js";

export type Value = string | number | null;

/** Only opening a file may block for a lock. Once it is open, nothing does. */
export const OPEN_WAIT_MS = 2000;

const hasNul = (value: Value | undefined): value is string => typeof value === "string" && value.includes("\0");

/** The driver cuts a string at its first NUL, so that "ann\0x" would find ann, and makes a real of a large integer. */
function exactly(value: Value): Value | bigint | Buffer {
  if (typeof value === "number") return Number.isSafeInteger(value) ? BigInt(value) : value;
  return hasNul(value) ? Buffer.from(value) : value;
}

/** Turns the strings that `exactly` binds as bytes into text again. */
function withCasts(sql: string, values: Value[]): string {
  let position = 0;
  return sql.replaceAll("?", () => (hasNul(values[position++]) ? "CAST(? AS TEXT)" : "?"));
}

/**
 * Runs statements on one file, and prepares each once.
 *
 * The driver cannot finalize a statement, so a database that it "closes" keeps its files and locks until the garbage
 * collector comes by. Detaching lets go at once. So the file is attached to an empty database, under the name `file`.
 * Its tables are found without that name; pragmas and `sqlite_schema` need it.
 */
export class SqliteConnection {
  private readonly db = openDatabase(":memory:");
  private readonly statements = new Map<string, StatementSyncInstance>();

  constructor(readonly path: string) {
    try {
      this.execute(`PRAGMA busy_timeout = ${OPEN_WAIT_MS}; PRAGMA temp_store = MEMORY`);
      // A relative path that starts with "file:" would be read as a URI.
      this.run("ATTACH ? AS file", resolve(path));
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  get isOpen(): boolean {
    return this.db.isOpen;
  }

  get isInTransaction(): boolean {
    return this.db.isOpen && this.db.isTransaction;
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.prepared(sql, values).get(...values.map(exactly)) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepared(sql, values).all(...values.map(exactly)) as Row[];
  }

  /** Gives the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return Number(this.prepared(sql, values).run(...values.map(exactly)).changes);
  }

  /** For statements that take no values and run seldom. */
  execute(sql: string): void {
    this.db.exec(sql);
  }

  close(): void {
    if (!this.isOpen) return;
    try {
      this.execute(`${this.isInTransaction ? "ROLLBACK; " : ""}DETACH file`);
    } catch {
      // Then the file is let go with the last of its statements.
    }
    this.statements.clear();
    this.db.close();
  }

  private prepared(given: string, values: Value[]): StatementSyncInstance {
    const sql = values.some(hasNul) ? withCasts(given, values) : given;
    let statement = this.statements.get(sql);
    if (!statement) {
      statement = this.db.prepare(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }
}
