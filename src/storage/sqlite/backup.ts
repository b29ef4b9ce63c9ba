import { existsSync, rmSync, writeFileSync } from "node:fs";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import type { SqliteFile } from "./database.js";
import { openSqliteFile, sqlitePath } from "./open.js";

type Place = Parameters<typeof sqlitePath>[1];

/** Opens the lasting file, and never makes an empty one where there is none. */
export function openExisting(place: Place, options?: { migrate: boolean }): SqliteFile {
  const path = sqlitePath("lasting", place);
  if (!existsSync(path)) throw new StartupError(`There is no ${path}. Check MENSHEN_DATA_DIR.`);
  return openSqliteFile("lasting", place, options);
}

/** Writes a consistent copy of the lasting data, also while a server runs on it. */
export function backUp(place: Place, target: string): void {
  // A backup made just before an upgrade must still open in the older release.
  const file = openExisting(place, { migrate: false });
  let isOurs = false;
  try {
    writeFileSync(target, "", { flag: "wx", mode: 0o600 });
    isOurs = true;
    file.run("VACUUM INTO ?", target);
  } catch (error) {
    if (isOurs) rmSync(target);
    throw new StartupError(`Cannot write ${target} (${describeError(error)}). Name a file that does not exist yet.`);
  } finally {
    file.close();
  }
}
