import type { Model } from "mongoose";
import type { KeyStore, StoredKey } from "../../../core/tokens/key-store.js";
import { inserted } from "./duplicates.js";
import type { KeyDocument } from "./models.js";

export function keyDocument(key: StoredKey): KeyDocument {
  return { ...key, _id: `${key.purpose}:${key.generation}` };
}

export function mongoKeys(Keys: Model<KeyDocument>): KeyStore {
  return {
    all: () => Keys.find({}, { _id: 0 }).sort({ generation: 1 }).lean().exec(),
    insert: (key) => inserted(Keys.create(keyDocument(key))),
    recordUse: async (kid, use) => void (await Keys.updateOne({ kid }, { $max: use })),
    amend: async (kid, changes) => void (await Keys.updateOne({ kid }, { $set: changes })),
    remove: async (kid) => void (await Keys.deleteOne({ kid })),
  };
}
