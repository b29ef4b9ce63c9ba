import type { Model, QueryFilter } from "mongoose";
import type { Session, SessionStore } from "../../sessions/session.js";
import { inserted } from "./duplicates.js";
import type { SessionDocument } from "./models.js";

function toSession({ _id, live: _, expiresAt, ...rest }: SessionDocument): Session {
  return { ...rest, id: _id, expiresAt: expiresAt.getTime() };
}

export function mongoSessions(Sessions: Model<SessionDocument>): SessionStore {
  const find = async (filter: QueryFilter<SessionDocument>): Promise<Session | undefined> => {
    const document = await Sessions.findOne(filter).lean();
    return document ? toSession(document) : undefined;
  };

  return {
    byId: (_id) => find({ _id }),

    liveOnDevice: ({ userId, clientId, deviceId }) => find({ userId, clientId, deviceId, live: true }),

    liveOfUser: async (userId) => (await Sessions.find({ userId, live: true }).lean()).map(toSession),

    insert: ({ id, expiresAt, ...rest }) =>
      inserted(Sessions.create({ ...rest, _id: id, live: true, expiresAt: new Date(expiresAt) })),

    rotate: async (_id, expectedNewest, { rotation, expiresAt }) => {
      const filter = { _id, live: true, "rotation.newest": expectedNewest };
      const update = { $set: { rotation, expiresAt: new Date(expiresAt) } };
      return (await Sessions.updateOne(filter, update)).matchedCount === 1;
    },

    end: async (_id, ended) =>
      (await Sessions.updateOne({ _id, live: true }, { $set: { live: false, ended } })).matchedCount === 1,
  };
}
