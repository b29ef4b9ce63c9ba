import type { Model } from "mongoose";
import type { Session, SessionPlace, SessionStore } from "../../../core/sessions/session.js";
import { deviceSlotOf } from "../common/device-slot.js";
import { inserter, lookUp } from "./batches.js";
import type { SessionDocument } from "./models.js";
import { rotator } from "./rotations.js";

function toSession(document: SessionDocument): Session {
  const {
    _id,
    place,
    expiresAt,
    clientId: _,
    deviceId: __,
    live: ___,
    rotatedBy: ____,
    ended: _____,
    ...rest
  } = document;
  return { id: _id, expiresAt: expiresAt.getTime(), ...rest, ...place };
}

export function sessionDocument(session: Session): SessionDocument {
  const { id, expiresAt, kind, clientId, deviceId, browserId, ...rest } = session;
  const place = { kind, clientId, deviceId, browserId } as SessionPlace;
  // The index takes two missing values for duplicates, so a session on no device is its own.
  const slot = deviceSlotOf(session) ?? { deviceId: id };
  return { ...rest, ...slot, _id: id, place, live: true, expiresAt: new Date(expiresAt) };
}

export function mongoSessions(Sessions: Model<SessionDocument>): SessionStore {
  const findById = lookUp(Sessions, "_id", ({ _id }) => [_id]);
  const findLiveOf = lookUp(Sessions, "userId", ({ userId }) => [userId], { live: true });
  const insert = inserter(Sessions);
  return {
    byId: async (_id) => {
      const [document] = await findById(_id);
      if (document?.ended) return { id: _id, expiresAt: document.expiresAt.getTime(), ended: document.ended };
      return document ? toSession(document) : undefined;
    },

    liveOnDevice: async (place) => {
      const slot = deviceSlotOf(place);
      if (!slot) return undefined;
      const filter = { userId: place.userId, clientId: slot.clientId ?? null, deviceId: slot.deviceId, live: true };
      const document = await Sessions.findOne(filter).lean();
      return document ? toSession(document) : undefined;
    },

    liveOfUser: async (userId) => (await findLiveOf(userId)).map(toSession),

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
