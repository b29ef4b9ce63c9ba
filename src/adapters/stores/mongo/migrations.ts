import { refuseNewerFormat } from "../common/format-version.js";
import { duplicatedField } from "./duplicates.js";
import { createIndexes } from "./indexes.js";
import type { Models } from "./models.js";

export const FORMAT_ID = "menshen";

/** The format version is the number applied. Nodes may start together, so each must be safe to run twice at once. */
const MIGRATIONS: readonly ((models: Models) => Promise<void>)[] = [createIndexes, createIndexes];

/** Gives the stored format version, or 0 before the first start has finished. Refuses one that is too new. */
export async function storedVersion({ Format }: Models): Promise<number> {
  const version: unknown = (await Format.findById(FORMAT_ID).lean())?.version;
  if (typeof version !== "number") return 0;
  refuseNewerFormat("MongoDB", version, MIGRATIONS.length);
  return version;
}

export async function migrate(models: Models, version: number): Promise<void> {
  const _id = FORMAT_ID;
  for (const [index, migration] of MIGRATIONS.entries()) {
    if (index < version) continue;
    await migration(models);
    // A duplicate means that another node recorded the same step at the same moment.
    await models.Format.updateOne({ _id }, { $max: { version: index + 1 } }, { upsert: true }).catch(duplicatedField);
  }
}
