import type { Model } from "mongoose";
import type { Conversion } from "./format-1.js";

/**
 * Gives what `read` finds, in format 2. A node of 0.1 that was left running fails on every converted document, but
 * a request that was under way may still insert an old one. Each is converted when it is first read.
 */
export function converting<Document extends { _id: string }>(
  model: Model<Document>,
  { filter, isOld, pipeline }: Conversion<NoInfer<Document>>,
): (read: () => Promise<Document[]>) => Promise<Document[]> {
  return async (read) => {
    const found = await read();
    if (!found.some(isOld)) return found;
    const stragglers: object = { ...filter, _id: { $in: found.filter(isOld).map(({ _id }) => _id) } };
    await model.collection.updateMany(stragglers, pipeline);
    const again = await read();
    if (again.some(isOld)) throw new Error("a document is not in format 2. Stop every node of Menshen 0.1");
    return again;
  };
}
