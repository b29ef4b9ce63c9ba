import { randomUUID } from "node:crypto";
import { closeSync, existsSync, fsyncSync, linkSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Never for a database in use: closing any descriptor of a file drops all of this process's POSIX locks on it. */
function flush(path: string, flags: "r" | "r+"): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function flushFolder(folder: string): void {
  try {
    flush(folder, "r");
  } catch (error) {
    // Windows and some file systems cannot, and a folder may be closed to reading.
    if (!["EINVAL", "ENOTSUP", "EISDIR", "EPERM", "EACCES"].includes(Object(error).code)) throw error;
  }
}

function nameIfFree(draft: string, path: string): boolean {
  try {
    linkSync(draft, path);
  } catch (error) {
    if (Object(error).code === "EEXIST" || existsSync(path)) return false;
    // Some file systems have no hard links.
    renameSync(draft, path);
  }
  return true;
}

/**
 * Makes a file that only its owner can read, and that appears whole and on disk, or not at all.
 * Gives false, and leaves the other file alone, if the name is taken.
 */
export function createWhole(path: string, fill: (draft: string) => void): boolean {
  const draft = `${path}.${randomUUID().slice(0, 8)}.partial`;
  writeFileSync(draft, "", { flag: "wx", mode: 0o600 });
  let isCreated: boolean;
  try {
    fill(draft);
    flush(draft, "r+");
    isCreated = nameIfFree(draft, path);
  } finally {
    for (const suffix of ["", "-journal"]) rmSync(draft + suffix, { force: true });
  }
  flushFolder(dirname(path));
  return isCreated;
}
