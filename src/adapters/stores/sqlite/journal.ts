import { MINUTE } from "../../../base/clock.js";
import type { SqliteConnection } from "./connection.js";
import { FileFault } from "./faults.js";

const MEBIBYTE = 1024 * 1024;
/** SQLite starts the journal anew at 16 MiB, unless a reader is in the way. */
const LARGE_BYTES = 64 * MEBIBYTE;
const MAX_BYTES = 4096 * MEBIBYTE;

/**
 * The journal holds old versions of pages, deleted rows included. Emptying it never waits for another process:
 * if one is in the way, `tend` tries again.
 */
export class Journal {
  /** It is emptied now and then anyway, for a process that deleted something and ended before it could. */
  private dueAt = performance.now() + MINUTE;
  private bytes = 0;

  constructor(
    private readonly connection: SqliteConnection,
    private readonly measure: () => number,
  ) {}

  get isDue(): boolean {
    return this.dueAt <= performance.now();
  }

  empty(): void {
    this.dueAt = 0;
    try {
      if (this.connection.get<{ busy: number }>("PRAGMA file.wal_checkpoint(TRUNCATE)")?.busy) return;
      this.dueAt = performance.now() + MINUTE;
      this.bytes = 0;
    } catch {
      // A full or failing disk, which the writes report.
    }
  }

  emptySoon(): void {
    this.dueAt = 0;
  }

  tend(): void {
    try {
      this.bytes = this.measure();
    } catch {
      // The writes report a folder that cannot be read.
    }
    if (this.bytes > LARGE_BYTES || (this.bytes > 0 && this.isDue)) this.empty();
  }

  /** A reader that never ends would let it fill the disk. */
  requireRoom(): void {
    if (this.bytes <= MAX_BYTES) return;
    throw new FileFault(
      `The journal of ${this.connection.path} is over 4 GiB, because another process keeps a read transaction open. End that process.`,
    );
  }
}
