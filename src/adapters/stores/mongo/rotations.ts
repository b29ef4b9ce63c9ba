import { randomUUID } from "node:crypto";
import type { Model } from "mongoose";
import { batched } from "../../../base/batcher.js";
import type { SessionStore } from "../../../core/sessions/session.js";
import type { SessionDocument } from "./models.js";
import { expiryOf } from "./session-documents.js";

type Rotate = SessionStore["rotate"];
type Call = Parameters<Rotate>;

/**
 * Gives whether each call won, or `undefined` where that cannot be told. MongoDB says only how many won, so each call
 * leaves a mark, which is read back if some lost.
 */
async function rotateAll(Sessions: Model<SessionDocument>, calls: Call[]): Promise<(boolean | undefined)[]> {
  const batch = randomUUID().slice(0, 13);
  const updates = calls.map(([_id, expectedNewest, { rotation, expiresAt }], index) => ({
    updateOne: {
      filter: { _id, live: true, "data.rotation.newest": expectedNewest },
      update: { $set: { "data.rotation": rotation, expiresAt: expiryOf(expiresAt), rotatedBy: `${batch}.${index}` } },
    },
  }));
  const { matchedCount } = await Sessions.bulkWrite(updates, { ordered: false, throwOnValidationError: true });
  if (matchedCount === calls.length || matchedCount === 0) return calls.map(() => matchedCount > 0);
  const marks = new Set(await Sessions.distinct("rotatedBy", { _id: { $in: calls.map(([id]) => id) } }));
  const hasMark = calls.map((_call, index) => marks.has(`${batch}.${index}`));
  // A winner that is told it lost could be taken for a reused token.
  const areAllFound = hasMark.filter(Boolean).length === matchedCount;
  return hasMark.map((won) => won || (areAllFound ? false : undefined));
}

/** One command serves all rotations of a turn. */
export function rotator(Sessions: Model<SessionDocument>): Rotate {
  const rotateTogether = batched(async (calls: Call[]) => {
    // Of calls for the same step of one session, only one can win, so only one is sent.
    const contenders = [...new Map(calls.map((call) => [`${call[1]} ${call[0]}`, call])).values()];
    const outcomes = await rotateAll(Sessions, contenders);
    const outcomeOf = new Map(contenders.map((call, index) => [call, outcomes[index]]));
    return calls.map((call) => outcomeOf.has(call) && outcomeOf.get(call));
  });
  return async (...call) => {
    const won = await rotateTogether(call);
    if (won === undefined) throw new Error("a session changed again before its rotation was confirmed");
    return won;
  };
}
