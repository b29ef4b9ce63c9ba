import type { Model } from "mongoose";
import { batched } from "../../../base/batcher.js";
import type { RecordKey, RecordStore, StoredRecord } from "../../../base/storage/records.js";
import { lookUp } from "./batches.js";
import type { RecordDocument } from "./models.js";

const idOf = ({ kind, key }: RecordKey): string => JSON.stringify([kind, key]);

export function recordDocument(record: StoredRecord): RecordDocument {
  const { value, userId, expiresAt } = record;
  return { _id: idOf(record), value, userId, expiresAt: expiresAt === undefined ? undefined : new Date(expiresAt) };
}

/** One command serves them all. Of several with one key, the last is stored. */
export async function putRecords(Records: Model<RecordDocument>, records: StoredRecord[]): Promise<void> {
  const documents = new Map(records.map(recordDocument).map((document) => [document._id, document]));
  const writes = [...documents].map(([_id, replacement]) => ({
    replaceOne: { filter: { _id } as object, replacement, upsert: true },
  }));
  await Records.collection.bulkWrite(writes, { ordered: false });
}

export function mongoRecords(Records: Model<RecordDocument>): RecordStore {
  const find = lookUp(Records, "_id", ({ _id }) => [_id]);
  return {
    find: async ({ kind, key }) => {
      const [found] = await find(idOf({ kind, key }));
      return found && { kind, key, value: found.value, userId: found.userId, expiresAt: found.expiresAt?.getTime() };
    },

    put: batched(async (records: StoredRecord[]) => {
      await putRecords(Records, records);
      return records.map(() => undefined);
    }),

    removeAllOf: async (userId) => void (await Records.deleteMany({ userId })),
  };
}
