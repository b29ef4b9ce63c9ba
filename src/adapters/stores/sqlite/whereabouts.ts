import { type BigIntStats, realpathSync, statSync } from "node:fs";
import { FileFault } from "./faults.js";

const look = (path: string): BigIntStats | undefined => statSync(path, { bigint: true, throwIfNoEntry: false });

/** SQLite goes on writing to files that were deleted or replaced, and all that it writes there is lost. */
export class Whereabouts {
  private readonly realPath: string;
  private readonly opened: { path: string; inode: bigint | undefined }[];

  constructor(path: string) {
    // SQLite keeps the journal beside the file that a link leads to.
    this.realPath = realpathSync(path);
    this.opened = [path, `${this.realPath}-wal`, `${this.realPath}-shm`].map((it) => ({
      path: it,
      inode: look(it)?.ino,
    }));
  }

  /** Gives nothing while each name still leads to the file that was opened. */
  fault(): FileFault | undefined {
    const lost = this.opened.find(({ path, inode }, index) => {
      const found = look(path);
      return found?.ino !== inode || (index === 0 && found?.size === 0n);
    });
    return lost && new FileFault(`${lost.path} was deleted or replaced while in use. Put it back, or restart.`);
  }

  journalBytes(): number {
    return Number(look(`${this.realPath}-wal`)?.size ?? 0);
  }
}
