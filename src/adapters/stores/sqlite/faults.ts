import { describeError } from "../../../base/log.js";

/** Says what is wrong with a file, and what the operator can do about it. */
export class FileFault extends Error {
  override readonly name = "FileFault";
}

/** SQLite's primary result codes: https://sqlite.org/rescode.html */
const CODES = { permission: 3, busy: 5, readOnly: 8, io: 10, corrupt: 11, full: 13, cannotOpen: 14, notDatabase: 26 };

const codeOf = (error: unknown): number => Object(error).errcode & 0xff;

export function isBusy(error: unknown): boolean {
  return codeOf(error) === CODES.busy;
}

export function mayLackSpace(error: unknown): boolean {
  return codeOf(error) === CODES.full || codeOf(error) === CODES.io;
}

export const REMEDY_FOR_DAMAGE =
  "Restore it from a backup, or delete it with its -wal and -shm files to start without its data.";

function causeOf(error: unknown): string {
  switch (codeOf(error) || Object(error).code) {
    case CODES.busy:
      return "is locked by another process. End that process, or its transaction.";
    case CODES.full:
    case "ENOSPC":
    case "EDQUOT":
    case "EFBIG":
      return "cannot be written, because the disk is full. Free some space.";
    case CODES.io:
      return "cannot be read or written. The disk is full, read-only or failing.";
    case CODES.permission:
    case CODES.readOnly:
    case "EACCES":
    case "EPERM":
    case "EROFS":
      return "is read-only for this user. Check the owner and mode of the folder and its files, and MENSHEN_DATA_DIR.";
    case CODES.cannotOpen:
      return "cannot be opened. Check the owner and mode of the folder and its files, and MENSHEN_DATA_DIR.";
    case CODES.corrupt:
    case CODES.notDatabase:
      return `is damaged, or is no SQLite file. ${REMEDY_FOR_DAMAGE}`;
    default:
      return "cannot be used. Check MENSHEN_DATA_DIR.";
  }
}

export function asFault(path: string, error: unknown): FileFault {
  return error instanceof FileFault ? error : new FileFault(`${path} ${causeOf(error)} (${describeError(error)})`);
}
