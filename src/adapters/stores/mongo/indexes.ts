import type { mongo } from "mongoose";
import { ifAbsent, ifUnauthorized } from "./errors.js";
import { FENCE } from "./fence.js";
import type { Models } from "./models.js";
import { CLAIM_FIELDS } from "./user-documents.js";

const wherePresent = (field: string) => ({ partialFilterExpression: { [field]: { $exists: true } } });
const EXPIRY = { key: { expiresAt: 1 }, expireAfterSeconds: 0 };

export const GUESTS_BY_USE = { key: { activeAt: 1, _id: 1 }, ...wherePresent("guest") };

/** The unique ones are what keeps two people out of one account. */
const INDEXES: [keyof Models, mongo.IndexDescription[]][] = [
  [
    "User",
    [...CLAIM_FIELDS.map((field) => ({ key: { [field]: 1 }, unique: true, ...wherePresent(field) })), GUESTS_BY_USE],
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
  ["Record", [{ key: { userId: 1 }, ...wherePresent("userId") }, EXPIRY]],
  ["Audit", [{ key: { at: 1, _id: 1 } }, { key: { userId: 1, at: 1, _id: 1 }, ...wherePresent("userId") }]],
  [
    "History",
    [
      { key: { addressKey: 1, at: 1, _id: 1 } },
      { key: { at: 1 } },
      { key: { formerHolder: 1 }, ...wherePresent("formerHolder") },
    ],
  ],
];

const indexesFor = (model: keyof Models): mongo.IndexDescription[] =>
  INDEXES.find(([name]) => name === model)?.[1] ?? [];

export async function createIndexesOf(models: Models, model: keyof Models): Promise<void> {
  await models[model].collection.createIndexes(indexesFor(model));
}

export async function createIndexes(models: Models): Promise<void> {
  await Promise.all(INDEXES.map(([model]) => createIndexesOf(models, model)));
}

type Index = mongo.IndexDescription | mongo.IndexDescriptionInfo;

function isSame(one: Index, other: Index): boolean {
  const shape = ({ key, unique, expireAfterSeconds, partialFilterExpression }: Index): string =>
    JSON.stringify([key, Boolean(unique), expireAfterSeconds, partialFilterExpression]);
  return shape(one) === shape(other);
}

/** A unique index without our filter refuses at least as much. */
function standsInFor(present: Index, wanted: Index): boolean {
  return isSame({ partialFilterExpression: wanted.partialFilterExpression, ...present }, wanted);
}

/** Which of our indexes a collection lacks, and which others it has. Both are empty if the user may not list them. */
export async function compareIndexes(
  models: Models,
  model: keyof Models,
): Promise<{ missing: mongo.IndexDescription[]; foreign: mongo.IndexDescriptionInfo[] }> {
  const present = await models[model].collection.indexes().catch(ifAbsent([])).catch(ifUnauthorized(undefined));
  if (!present) return { missing: [], foreign: [] };
  const wanted = indexesFor(model);
  const isOurs = (index: Index): boolean =>
    index.name === "_id_" || index.name === FENCE.name || wanted.some((ours) => isSame(index, ours));
  return {
    missing: wanted.filter((ours) => !present.some((index) => standsInFor(index, ours))),
    foreign: present.filter((index) => !isOurs(index)),
  };
}

export function lacksIndex(collection: string, { key, ...options }: mongo.IndexDescription): string {
  const fix = `db.${collection}.createIndex(${JSON.stringify(key)}, ${JSON.stringify(options)})`;
  return `MongoDB lacks an index. In mongosh, run: ${fix}`;
}
