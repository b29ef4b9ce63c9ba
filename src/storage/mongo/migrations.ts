import { refuseNewerFormat } from "../format-version.js";
import { duplicatedField } from "./duplicates.js";
import type { Models } from "./models.js";

const uniqueWherePresent = (field: string) => ({
  key: { [field]: 1 },
  unique: true,
  partialFilterExpression: { [field]: { $exists: true } },
});

/** The format version is the number applied. Nodes may start together, so each must be safe to run twice at once. */
const MIGRATIONS: readonly ((models: Models) => Promise<void>)[] = [
  async ({ User, Session, RevokedToken }) => {
    await RevokedToken.collection.createIndexes([
      { key: { at: 1, _id: 1 } },
      { key: { expiresAt: 1 }, expireAfterSeconds: 0 },
    ]);
    await User.collection.createIndexes(["usernameKey", "mobile", "identities.keys"].map(uniqueWherePresent));
    await Session.collection.createIndexes([
      { key: { userId: 1, clientId: 1, deviceId: 1 }, unique: true, partialFilterExpression: { live: true } },
      { key: { "ended.at": 1, _id: 1 }, partialFilterExpression: { "ended.at": { $exists: true } } },
      { key: { expiresAt: 1 }, expireAfterSeconds: 0 },
    ]);
  },
];

export async function migrate(models: Models): Promise<void> {
  const _id = "menshen";
  const version = (await models.Format.findById(_id).lean())?.version ?? 0;
  refuseNewerFormat("MongoDB", version, MIGRATIONS.length);
  for (const [index, migration] of MIGRATIONS.entries()) {
    if (index < version) continue;
    await migration(models);
    // A duplicate means that another node recorded the same step at the same moment.
    await models.Format.updateOne({ _id }, { $max: { version: index + 1 } }, { upsert: true }).catch(duplicatedField);
  }
}
