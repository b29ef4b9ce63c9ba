import { refuseNewerFormat } from "../format-version.js";
import { duplicatedField } from "./duplicates.js";
import { createIndexes } from "./indexes.js";
import type { Models } from "./models.js";

export const FORMAT_ID = "menshen";

/** The format version is the number applied. Nodes may start together, so each must be safe to run twice at once. */
const MIGRATIONS: readonly ((models: Models) => Promise<void>)[] = [createIndexes];

export async function migrate(models: Models): Promise<void> {
  const _id = FORMAT_ID;
  const version = (await models.Format.findById(_id).lean())?.version ?? 0;
  refuseNewerFormat("MongoDB", version, MIGRATIONS.length);
  for (const [index, migration] of MIGRATIONS.entries()) {
    if (index < version) continue;
    await migration(models);
    // A duplicate means that another node recorded the same step at the same moment.
    await models.Format.updateOne({ _id }, { $max: { version: index + 1 } }, { upsert: true }).catch(duplicatedField);
  }
}
