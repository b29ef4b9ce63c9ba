import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import { batched } from "../../support/batcher.js";
import { refuseNewerFormat } from "../format-version.js";

/** The driver aborts the process on any other kind of value, `undefined` and booleans included. */
type Value = string | number | null;

const BUSY_MS = 2000;

/** One SQLite file, with its statements prepared once. */
export class SqliteFile {
  private readonly db: Database.Database;
  private readonly statements = new Map<string, Database.Statement<[Value[]]>>();

  /** One that throws would take the others with it, so then each runs again by itself. */
  private readonly commitTogether = batched((works: (() => unknown)[]): (() => unknown)[] => {
    try {
      return this.transaction(() => works.map((work) => work())).map((result) => () => result);
    } catch (error) {
      if (works.length === 1 || /locked|busy/i.test(String(error))) throw error;
      return works.map((work) => () => this.transaction(work));
    }
  });

  /**
   * Without `migrations`, the file is opened in whatever format it has.
   * FULL keeps a commit through a power cut; NORMAL only through a crash of the process.
   */
  constructor(path: string, migrations: readonly string[] | undefined, durability: "FULL" | "NORMAL") {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    // SQLite gives its journal files the mode of the database file.
    closeSync(openSync(path, "a", 0o600));
    this.db = new Database(path);
    this.db.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    this.enterWalMode();
    this.db.exec(`PRAGMA synchronous = ${durability}`);
    this.db.exec("PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON");
    // 8 MB holds the inner pages of a million users' indexes. Rarer checkpoints write a busy page once, not many times.
    this.db.exec("PRAGMA cache_size = -8000; PRAGMA wal_autocheckpoint = 4000");
    if (migrations) this.transaction(() => this.migrate(path, migrations));
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.prepared(sql).get(values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepared(sql).all(values) as Row[];
  }

  /** Gives the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.prepared(sql).run(values).changes;
  }

  /** Takes the write lock first, so that what `work` reads still holds when it writes, across processes too. */
  transaction<Result>(work: () => Result): Result {
    this.run("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      if (this.db.inTransaction) this.db.exec("ROLLBACK");
      throw error;
    }
  }

  /** Runs `work` in a transaction that it shares with this turn's other writes, and resolves once that is committed. */
  async write<Result>(work: () => Result): Promise<Result> {
    return (await this.commitTogether(work))() as Result;
  }

  /** Whether a one-row statement found its row. */
  changeOne(sql: string, ...values: Value[]): Promise<boolean> {
    return this.write(() => this.run(sql, ...values) === 1);
  }

  /** For a statement that takes no values and may give rows. */
  execute(sql: string): void {
    this.db.exec(sql);
  }

  /** The journal holds old versions of pages, deleted rows included. */
  emptyJournal(): void {
    this.db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  close(): void {
    if (!this.db.open) return;
    this.emptyJournal();
    this.statements.clear();
    this.db.close();
  }

  private migrate(path: string, migrations: readonly string[]): void {
    const version = this.get<{ user_version: number }>("PRAGMA user_version")?.user_version ?? 0;
    refuseNewerFormat(path, version, migrations.length);
    for (const [index, migration] of migrations.entries()) {
      if (index >= version) this.db.exec(`${migration}; PRAGMA user_version = ${index + 1}`);
    }
  }

  /** The switch ignores `busy_timeout`, and processes that start together on a new file run into each other. */
  private enterWalMode(): void {
    const giveUpAt = performance.now() + BUSY_MS;
    for (;;) {
      try {
        this.db.exec("PRAGMA journal_mode = WAL");
        return;
      } catch (error) {
        if (!/locked/i.test(String(error)) || performance.now() > giveUpAt) throw error;
      }
    }
  }

  private prepared(sql: string): Database.Statement<[Value[]]> {
    let statement = this.statements.get(sql);
    if (!statement) {
      if (!this.db.open) throw new Error("the database is closed");
      statement = this.db.prepare<[Value[]]>(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }
}
