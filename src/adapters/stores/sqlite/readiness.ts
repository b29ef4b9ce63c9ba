import { SECOND } from "../../../base/clock.js";
import type { SqliteFile } from "./database.js";
import { asFault, FileFault } from "./faults.js";
import { tableChecks, versionOf } from "./format.js";

/** More than any request writes. A disk that has just refused one may well have room for a single page. */
const ROOM_BYTES = 256 * 1024;

/** Finds out whether a file can be read and written, by doing both. It leaves the data as it is. */
export class Readiness {
  private checks: string[] | undefined;
  private underWay: Promise<void> | undefined;
  private wroteAt = Number.NEGATIVE_INFINITY;
  private faultsOvercome = 0;

  constructor(
    private readonly file: SqliteFile,
    private readonly migrations: readonly string[],
  ) {}

  /** Anyone can ask, so callers share one try, and a healthy file is written to at most once a second. */
  ping(): Promise<void> {
    this.underWay ??= this.probe({ needsRoom: this.file.faultCount > this.faultsOvercome }).finally(() => {
      this.underWay = undefined;
    });
    return this.underWay;
  }

  /** Rejects with a `FileFault`. */
  async probe({ needsRoom }: { needsRoom: boolean }): Promise<void> {
    const { file } = this;
    const { faultCount } = file;
    const isWriteDue = performance.now() - this.wroteAt > SECOND;
    try {
      await file.write(() => {
        this.read();
        if (needsRoom) this.takeRoom();
        else if (isWriteDue) file.run(`PRAGMA file.user_version = ${this.migrations.length}`);
      });
    } catch (error) {
      throw asFault(file.path, error);
    }
    this.faultsOvercome = faultCount;
    if (isWriteDue) this.wroteAt = performance.now();
  }

  private read(): void {
    const version = versionOf(this.file);
    if (version !== this.migrations.length) {
      throw new FileFault(`${this.file.path} has changed to format version ${version} while in use. Restart.`);
    }
    this.checks ??= tableChecks(this.migrations);
    for (const query of this.checks) this.file.get(query);
  }

  /** `secure_delete` writes the freed pages out, and later rows use them. */
  private takeRoom(): void {
    this.file.run(`CREATE TABLE file.room AS SELECT zeroblob(${ROOM_BYTES})`);
    this.file.run("DROP TABLE file.room");
  }
}
