import { randomUUID } from "node:crypto";
import type { Model } from "mongoose";
import type { SessionStore } from "../../sessions/session.js";
import { batched } from "../../support/batcher.js";
import type { SessionDocument } from "./models.js";

type Rotate = SessionStore["rotate"];

/**
 * One command serves all rotations of a turn. It tells only how many won, so each leaves a mark to be read back if some
 * lost. A winner whose mark is gone by then counts as a loser, which it might as well have been.
 */
export function rotator(Sessions: Model<SessionDocument>): Rotate {
  const rotateTogether = batched(async (calls: Parameters<Rotate>[]): Promise<boolean[]> => {
    const batch = randomUUID().slice(0, 13);
    const updates = calls.map(([_id, expectedNewest, { rotation, expiresAt }], index) => ({
      updateOne: {
        filter: { _id, live: true, "rotation.newest": expectedNewest },
        update: { $set: { rotation, expiresAt: new Date(expiresAt), rotatedBy: `${batch}.${index}` } },
      },
    }));
    const { matchedCount } = await Sessions.bulkWrite(updates, { ordered: false, throwOnValidationError: true });
    if (matchedCount === calls.length || matchedCount === 0) return calls.map(() => matchedCount > 0);
    const marks = new Set(await Sessions.distinct("rotatedBy", { _id: { $in: calls.map(([id]) => id) } }));
    return calls.map((_call, index) => marks.has(`${batch}.${index}`));
  });
  return (...call) => rotateTogether(call);
}
