import type { Model } from "mongoose";
import type { RevokedTokenStore } from "../../tokens/revoked-token-store.js";
import { inserted } from "./duplicates.js";
import type { RevokedTokenDocument } from "./models.js";

export function mongoRevokedTokens(Revoked: Model<RevokedTokenDocument>): RevokedTokenStore {
  return {
    add: ({ jti, at, expiresAt }) => inserted(Revoked.create({ _id: jti, at, expiresAt: new Date(expiresAt) })),
    has: async (_id) => (await Revoked.exists({ _id })) !== null,
  };
}
