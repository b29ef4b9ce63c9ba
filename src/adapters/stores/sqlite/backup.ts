import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { describeError } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";
import type { SqliteConnection } from "./connection.js";
import { requireIntact } from "./diagnose.js";
import { createWhole } from "./drafts.js";
import { asFault, FileFault, REMEDY_FOR_DAMAGE } from "./faults.js";
import type { Place } from "./kinds.js";
import { openExisting } from "./open-file.js";

/** In the data folder, a copy under such a name would be opened as data, or deleted as a stale journal. */
const OWN_NAME = /^(secret|(sandbox-)?(menshen|expiring)\.db(-wal|-shm|-journal|\.moved)?)$/i;

function requireSound(source: SqliteConnection): void {
  try {
    requireIntact(source);
    if (!source.get("SELECT 1 FROM file.sqlite_schema"))
      throw new FileFault(`${source.path} is empty. ${REMEDY_FOR_DAMAGE}`);
  } catch (error) {
    throw new StartupError(asFault(source.path, error).message);
  }
}

function copy(source: SqliteConnection, { dataDir }: Place, target: string): void {
  const taken = new StartupError(`Cannot write ${target}. Name a file that does not exist yet.`);
  if (existsSync(target)) throw taken;
  if (OWN_NAME.test(basename(target)) && realpathSync(dirname(target)) === realpathSync(dataDir)) {
    throw new StartupError(`Cannot write ${target}, because Menshen uses that name. Choose another.`);
  }
  requireSound(source);
  const isCreated = createWhole(resolve(target), (draft) => source.run("VACUUM file INTO ?", draft));
  if (!isCreated) throw taken;
}

/** Writes a consistent copy of the lasting data, also while a server runs on it. */
export function backUp(place: Place, target: string): void {
  // A backup made just before an upgrade must still open in the older release.
  const source = openExisting(place, { asItIs: true });
  try {
    copy(source, place, target);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(
      `Cannot write ${target} (${describeError(error)}). Check that its folder exists, is writable and has room.`,
    );
  } finally {
    source.close();
  }
}
