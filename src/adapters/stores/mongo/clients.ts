import type { Model } from "mongoose";
import type { ClientStore } from "../../../core/clients/client-store.js";
import { inserted } from "./duplicates.js";
import type { ClientDocument } from "./models.js";

export function mongoClients(Clients: Model<ClientDocument>): ClientStore {
  return {
    all: async () => (await Clients.find().sort({ _id: 1 }).lean()).map(({ _id, ...rest }) => ({ ...rest, id: _id })),
    insert: ({ id, ...rest }) => inserted(Clients.create({ ...rest, _id: id })),
    replace: async ({ id, ...rest }) =>
      (await Clients.replaceOne({ _id: id, revision: rest.revision - 1 }, rest)).matchedCount === 1,
    remove: async (_id) => (await Clients.deleteOne({ _id })).deletedCount === 1,
  };
}
