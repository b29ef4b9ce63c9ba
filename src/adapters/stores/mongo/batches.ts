import type { Model, QueryFilter } from "mongoose";
import { batched } from "../../../base/batcher.js";

const DUPLICATE_KEY = 11000;

/** Finds the documents that have a value in a unique or indexed field. One query serves all callers of a turn. */
export function lookUp<Document>(
  model: Model<Document>,
  field: string,
  valuesOf: (document: Document) => (string | undefined)[],
  filter: QueryFilter<Document> = {},
): (value: string) => Promise<Document[]> {
  return batched(async (values: string[]) => {
    const found = new Map(values.map((value) => [value, new Set<Document>()]));
    for (const document of await model
      .find({ ...filter, [field]: { $in: [...found.keys()] } })
      .batchSize(10_000)
      .lean<Document[]>()) {
      for (const value of valuesOf(document)) if (value !== undefined) found.get(value)?.add(document);
    }
    return values.map((value) => [...(found.get(value) ?? [])]);
  });
}

interface BulkFailure {
  writeErrors?: { index: number; err: { code: number; errmsg: string } }[];
  result?: { getWriteConcernError?(): unknown };
}

/** Inserts a document, and gives the name of the unique index that refused it, if one did. One command serves a turn. */
export function inserter<Document>(
  model: Model<Document>,
  beforeEachBatch?: () => Promise<void>,
): (document: Document) => Promise<string | undefined> {
  return batched(async (documents: Document[]) => {
    if (beforeEachBatch) await beforeEachBatch();
    const refusals = new Array<string | undefined>(documents.length);
    try {
      await model.insertMany(documents, { ordered: false, lean: true });
    } catch (error) {
      const { writeErrors = [], result } = error as BulkFailure;
      const onlyDuplicates = writeErrors.length > 0 && writeErrors.every(({ err }) => err.code === DUPLICATE_KEY);
      if (!onlyDuplicates || result?.getWriteConcernError?.()) throw error;
      for (const { index, err } of writeErrors) refusals[index] = /index: (\S+)/.exec(err.errmsg)?.[1] ?? "unknown";
    }
    return refusals;
  });
}
