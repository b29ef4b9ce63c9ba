import type { Model } from "mongoose";
import type { SessionStore } from "../../../core/sessions/session.js";
import { inserter, lookUp } from "./batches.js";
import { OLD_SESSIONS } from "./format-1.js";
import type { SessionDocument } from "./models.js";
import { rotator } from "./rotations.js";
import { deviceSlotOf, sessionDocument, toAnySession, toSession } from "./session-documents.js";
import { converting } from "./stragglers.js";

export function mongoSessions(Sessions: Model<SessionDocument>): SessionStore {
  const findById = lookUp(Sessions, "_id", ({ _id }) => [_id]);
  const findLiveOf = lookUp(Sessions, "userId", ({ userId }) => [userId], { live: true });
  const insert = inserter(Sessions);
  const read = converting(Sessions, OLD_SESSIONS);
  return {
    byId: async (_id) => (await read(() => findById(_id))).map(toAnySession)[0],

    liveOnDevice: async (place) => {
      const slot = deviceSlotOf(place);
      if (!slot) return undefined;
      const filter = { userId: place.userId, ...slot, live: true };
      return (await read(() => Sessions.find(filter).lean())).map(toSession)[0];
    },

    liveOfUser: async (userId) => (await read(() => findLiveOf(userId))).map(toSession),

    insert: async (session) => (await insert(sessionDocument(session))) === undefined,

    rotate: rotator(Sessions),

    endings: async ({ at, id }, limit) => {
      const filter = {
        "ended.at": { $exists: true, $gte: at },
        $or: [{ "ended.at": { $gt: at } }, { _id: { $gt: id } }],
      };
      const documents = await Sessions.find(filter).sort({ "ended.at": 1, _id: 1 }).limit(limit).lean();
      return documents.map(({ _id, ended }) => ({ id: _id, at: ended?.at ?? at }));
    },

    end: async (_id, ended) => {
      const remains = [{ $replaceWith: { _id: "$_id", expiresAt: "$expiresAt", ended: { $literal: ended } } }];
      return (await Sessions.updateOne({ _id, live: true }, remains, { updatePipeline: true })).matchedCount === 1;
    },
  };
}
