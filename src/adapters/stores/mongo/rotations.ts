import { randomUUID } from "node:crypto";
import type { Model } from "mongoose";
import { batched } from "../../../base/batcher.js";
import type { Renewal, SessionStore } from "../../../core/sessions/session.js";
import type { SessionDocument } from "./models.js";
import { expiryOf } from "./session-documents.js";

type Rotate = SessionStore["rotate"];
type Call = Parameters<Rotate>;

type Result = "won" | "lost" | "unknown";

function fieldsOf({ expiresAt, ...data }: Renewal): Record<string, unknown> {
  const fields: Record<string, unknown> = { expiresAt: expiryOf(expiresAt) };
  for (const [name, value] of Object.entries(data)) if (value !== undefined) fields[`data.${name}`] = value;
  return fields;
}

/** MongoDB says only how many won, so each call leaves a mark, which is read back if some lost. */
async function rotateAll(Sessions: Model<SessionDocument>, calls: Call[]): Promise<Result[]> {
  const batch = randomUUID().slice(0, 13);
  const updates = calls.map(([_id, expectedNewest, renewal], index) => ({
    updateOne: {
      filter: { _id, live: true, "data.rotation.newest": expectedNewest } as object,
      update: { $set: { ...fieldsOf(renewal), rotatedBy: `${batch}.${index}` } },
    },
  }));
  // The values have their types already, and mongoose would cast each one again.
  const { matchedCount } = await Sessions.collection.bulkWrite(updates, { ordered: false });
  if (matchedCount === calls.length || matchedCount === 0) return calls.map(() => (matchedCount > 0 ? "won" : "lost"));
  const marks = new Set(await Sessions.distinct("rotatedBy", { _id: { $in: calls.map(([id]) => id) } }));
  const hasMark = calls.map((_call, index) => marks.has(`${batch}.${index}`));
  // A winner that is told it lost could be taken for a reused token.
  const areAllFound = hasMark.filter(Boolean).length === matchedCount;
  const withoutMark = areAllFound ? "lost" : "unknown";
  return hasMark.map((isMarked) => (isMarked ? "won" : withoutMark));
}

/** One command serves all rotations of a turn. */
export function rotator(Sessions: Model<SessionDocument>): Rotate {
  const rotateTogether = batched(async (calls: Call[]) => {
    // Of calls for the same step of one session, only one can win, so only one is sent.
    const contenders = [...new Map(calls.map((call) => [`${call[1]} ${call[0]}`, call])).values()];
    const outcomes = await rotateAll(Sessions, contenders);
    const outcomeOf = new Map(contenders.map((call, index) => [call, outcomes[index]]));
    return calls.map((call) => outcomeOf.get(call) ?? "lost");
  });
  return async (...call) => {
    const result = await rotateTogether(call);
    if (result === "unknown") throw new Error("a session changed again before its rotation was confirmed");
    return result === "won";
  };
}
