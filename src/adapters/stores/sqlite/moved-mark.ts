import { existsSync, writeFileSync } from "node:fs";
import { StartupError } from "../../../base/startup-error.js";
import { createWhole } from "./drafts.js";
import { type Place, sqlitePath } from "./kinds.js";

const movedMark = (place: Place): string => `${sqlitePath("lasting", place)}.moved`;

/** The data left behind would revive ended sessions, and take an operator's changes to no effect. */
export function markAsMoved(place: Place): void {
  const text = "This data was moved to MongoDB. Menshen does not open it while this file exists.\n";
  createWhole(movedMark(place), (draft) => writeFileSync(draft, text));
}

export function refuseMoved(place: Place): void {
  if (!existsSync(movedMark(place))) return;
  throw new StartupError(
    `The SQLite data was moved to MongoDB, so it is out of date. Use MONGODB_URL, or delete ${movedMark(place)} to go back to it or to repeat a move that did not finish.`,
  );
}
