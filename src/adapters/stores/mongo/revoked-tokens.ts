import type { Model } from "mongoose";
import type { RevokedTokenStore } from "../../../core/tokens/revoked-token-store.js";
import { lookUp } from "./batches.js";
import { inserted } from "./duplicates.js";
import type { RevokedTokenDocument } from "./models.js";

export function mongoRevokedTokens(Revoked: Model<RevokedTokenDocument>): RevokedTokenStore {
  const find = lookUp(Revoked, "_id", ({ _id }) => [_id]);
  return {
    add: ({ jti, at, expiresAt }) => inserted(Revoked.create({ _id: jti, at, expiresAt: new Date(expiresAt) })),
    endings: async ({ at, id }, limit) => {
      const filter = { at: { $gte: at }, $or: [{ at: { $gt: at } }, { _id: { $gt: id } }] };
      const documents = await Revoked.find(filter).sort({ at: 1, _id: 1 }).limit(limit).lean();
      return documents.map((document) => ({ id: document._id, at: document.at }));
    },
    has: async (_id) => (await find(_id)).length > 0,
  };
}
