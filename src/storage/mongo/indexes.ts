import type { mongo } from "mongoose";
import type { Finding } from "../stores.js";
import type { Models } from "./models.js";

const wherePresent = (field: string) => ({ partialFilterExpression: { [field]: { $exists: true } } });
const EXPIRY = { key: { expiresAt: 1 }, expireAfterSeconds: 0 };

/** The unique ones are what keeps two people out of one account. */
const INDEXES: [keyof Models, mongo.IndexDescription[]][] = [
  [
    "User",
    ["usernameKey", "mobile", "identities.keys"].map((field) => ({
      key: { [field]: 1 },
      unique: true,
      ...wherePresent(field),
    })),
  ],
  [
    "Session",
    [
      { key: { userId: 1, clientId: 1, deviceId: 1 }, unique: true, partialFilterExpression: { live: true } },
      { key: { "ended.at": 1, _id: 1 }, ...wherePresent("ended.at") },
      EXPIRY,
    ],
  ],
  ["RevokedToken", [{ key: { at: 1, _id: 1 } }, EXPIRY]],
  ["Audit", [{ key: { at: 1, _id: 1 } }, { key: { userId: 1, at: 1, _id: 1 }, ...wherePresent("userId") }]],
];

export async function createIndexes(models: Models): Promise<void> {
  await Promise.all(INDEXES.map(([model, indexes]) => models[model].collection.createIndexes(indexes)));
}

export async function missingIndexes(models: Models): Promise<Finding[]> {
  const shape = ({
    key,
    unique = false,
    expireAfterSeconds,
  }: mongo.IndexDescription | mongo.IndexDescriptionInfo): string => JSON.stringify([key, unique, expireAfterSeconds]);
  const findings: Finding[] = [];
  for (const [model, indexes] of INDEXES) {
    const { collection } = models[model];
    const present = (await collection.indexes().catch(() => [])).map(shape);
    for (const { key, ...options } of indexes.filter((index) => !present.includes(shape(index)))) {
      const fix = `db.${collection.name}.createIndex(${JSON.stringify(key)}, ${JSON.stringify(options)})`;
      findings.push({ level: "problem", text: `MongoDB lacks an index. In mongosh, run: ${fix}` });
    }
  }
  return findings;
}
