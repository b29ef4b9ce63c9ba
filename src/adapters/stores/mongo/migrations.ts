import type { Log } from "../../../base/log.js";
import { refuseNewerFormat } from "../common/format-version.js";
import { duplicatedField } from "./duplicates.js";
import { createIndexes } from "./indexes.js";
import { FORMAT_ID, type Models } from "./models.js";
import { upgrade } from "./upgrade.js";

const VERSION = 2;

/** `new` lasts until the first start has finished, and `old` until the upgrade from format 1 has. */
export type FormatState = "new" | "old" | "current";

/** Refuses a format that is too new. */
export async function formatState({ Format }: Models): Promise<FormatState> {
  const format = await Format.findById(FORMAT_ID).lean();
  if (typeof format?.version !== "number") return "new";
  refuseNewerFormat("MongoDB", format.version, VERSION);
  return format.version < VERSION || format.upgrading ? "old" : "current";
}

/** Nodes may start together, so this is safe to run twice at once. */
export async function migrate(models: Models, state: FormatState, log: Log): Promise<void> {
  if (state === "old") await upgrade(models, log);
  if (state !== "new") return;
  await createIndexes(models);
  const first = { $setOnInsert: { version: VERSION } };
  // A duplicate means that another node recorded it at the same moment.
  await models.Format.updateOne({ _id: FORMAT_ID }, first, { upsert: true }).catch(duplicatedField);
}
