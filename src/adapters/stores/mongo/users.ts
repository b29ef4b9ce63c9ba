import type { Model } from "mongoose";
import { batched } from "../../../base/batcher.js";
import { claimedKeys } from "../../../core/accounts/identifiers.js";
import { CONFLICT_OF, type User, type UserConflict, type UserStore } from "../../../core/accounts/user.js";
import { inserter, lookUp } from "./batches.js";
import { duplicatedField } from "./duplicates.js";
import { OLD_USERS } from "./format-1.js";
import type { UserDocument } from "./models.js";
import { converting } from "./stragglers.js";
import { type ClaimField, claimOf, indexedValues, toUser, userDocument } from "./user-documents.js";

function claimsMore(before: User, after: User): boolean {
  const held = claimedKeys(before);
  return claimedKeys(after).some(({ kind, key }) => !held.some((it) => it.kind === kind && it.key === key));
}

/** One command serves all calls of a turn. Like every write, each raises the revision, so that no edit undoes it. */
function provenNoter(Users: Model<UserDocument>): UserStore["noteProven"] {
  const note = batched(async (calls: Parameters<UserStore["noteProven"]>[]) => {
    const writes = calls.map(([_id, { kind, key }, at]) => ({
      updateOne: {
        filter: { _id, identifiers: { $elemMatch: { kind, key, provenAt: { $not: { $gte: at } } } } } as object,
        update: { $set: { "identifiers.$.provenAt": at }, $max: { activeAt: at }, $inc: { revision: 1 } },
      },
    }));
    await Users.collection.bulkWrite(writes, { ordered: false });
    return calls.map(() => undefined);
  });
  return (...call) => note(call);
}

/** `beforeClaim` runs before each write that takes an identifier, and may refuse it. */
export function mongoUsers(Users: Model<UserDocument>, beforeClaim: () => Promise<void>): UserStore {
  const findById = lookUp(Users, "_id", ({ _id }) => [_id]);
  const finder = (field: ClaimField) => lookUp(Users, field, (document) => indexedValues(document, field));
  const findBy = {
    usernameKey: finder("usernameKey"),
    mobile: finder("mobile"),
    "identities.keys": finder("identities.keys"),
  };
  const insert = inserter(Users, beforeClaim);
  const read = converting(Users, OLD_USERS);

  const byIdentifier: UserStore["byIdentifier"] = async (kind, key) => {
    const { field, value } = claimOf({ kind, key });
    return (await read(() => findBy[field](value))).map(toUser)[0];
  };

  /** MongoDB names only the index that refused a write, and kinds can share one. */
  async function conflictIn(field: string, user: User): Promise<UserConflict> {
    const suspects = claimedKeys(user).filter((it) => claimOf(it).field === field);
    const last = suspects.at(-1);
    if (!last) throw new Error("a user with this id exists");
    for (const { kind, key } of suspects.filter((it) => it.kind !== last.kind)) {
      const holder = await byIdentifier(kind, key);
      if (holder && holder.id !== user.id) return CONFLICT_OF[kind];
    }
    return CONFLICT_OF[last.kind];
  }

  return {
    byId: async (id) => (await read(() => findById(id))).map(toUser)[0],

    byIdentifier,

    page: async ({ field, prefix, after }, limit) => {
      const name = field === "id" ? "_id" : field;
      const range = { $gte: prefix, $gt: after, $lt: `${prefix}\u{10ffff}` };
      const find = () =>
        Users.find({ [name]: range })
          .sort({ [name]: 1 })
          .limit(limit)
          .lean();
      return (await read(find)).map(toUser);
    },

    guests: async ({ after, until }, limit) => {
      const filter: object = {
        guest: { $exists: true },
        activeAt: { $gte: after.at, $lte: until },
        $or: [{ activeAt: { $gt: after.at } }, { _id: { $gt: after.id } }],
      };
      return (await Users.find(filter).sort({ activeAt: 1, _id: 1 }).limit(limit).lean()).map(toUser);
    },

    create: async (user) => {
      const index = await insert(userDocument(user, 0));
      return index === undefined ? user : conflictIn(index.replace(/_1$/, ""), user);
    },

    remove: async (_id, only) => {
      if (!only) return (await Users.deleteOne({ _id })).deletedCount === 1;
      for (;;) {
        const [stored] = await read(() => Users.find({ _id }).lean());
        if (!stored || !only(toUser(stored))) return false;
        const { deletedCount } = await Users.deleteOne({ _id, revision: stored.revision });
        if (deletedCount === 1) return true;
      }
    },

    edit: async (_id, edit) => {
      // A lost race means that another write won, so the loop always makes progress.
      for (;;) {
        const [stored] = await read(() => Users.find({ _id }).lean());
        const changed = stored && edit(toUser(stored));
        if (!changed) return undefined;
        if (claimsMore(toUser(stored), changed)) await beforeClaim();
        const { revision } = stored;
        const outcome = await Users.replaceOne({ _id, revision }, userDocument(changed, revision + 1)).catch((error) =>
          conflictIn(duplicatedField(error), changed),
        );
        if (typeof outcome === "string") return outcome;
        if (outcome.matchedCount === 1) return changed;
      }
    },

    noteProven: provenNoter(Users),

    advanceCounter: async (_id, id, counter) => {
      const filter: object = { _id, credentials: { $elemMatch: { id, counter: { $not: { $gte: counter } } } } };
      const update = { $set: { "credentials.$.counter": counter }, $inc: { revision: 1 } };
      return (await Users.collection.updateOne(filter, update)).matchedCount === 1;
    },
  };
}
