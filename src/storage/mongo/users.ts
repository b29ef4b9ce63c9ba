import type { Model, QueryFilter } from "mongoose";
import { identityKeys, type User, type UserConflict, type UserStore } from "../../accounts/user.js";
import { duplicatedField } from "./duplicates.js";
import type { UserDocument } from "./models.js";

const CONFLICTS: Record<string, UserConflict> = {
  usernameKey: "username_taken",
  mobile: "mobile_taken",
  "identities.keys": "identity_taken",
};

function toConflict(error: unknown): UserConflict {
  const conflict = CONFLICTS[duplicatedField(error)];
  if (!conflict) throw new Error("a user with this id exists");
  return conflict;
}

function toDocument({ id, claims, identities, ...rest }: User, revision: number): UserDocument {
  const withKeys = identities.map((identity) => ({ ...identity, keys: identityKeys(identity) }));
  return { ...rest, _id: id, revision, claims: JSON.stringify(claims), identities: withKeys };
}

function toUser({ _id, revision: _, claims, identities, ...rest }: UserDocument): User {
  const withoutKeys = identities.map(({ keys: _, ...identity }) => identity);
  return { ...rest, id: _id, claims: JSON.parse(claims), identities: withoutKeys };
}

export function mongoUsers(Users: Model<UserDocument>): UserStore {
  const find = async (filter: QueryFilter<UserDocument>): Promise<User | undefined> => {
    const document = await Users.findOne(filter).lean();
    return document ? toUser(document) : undefined;
  };

  return {
    byId: (_id) => find({ _id }),
    byUsernameKey: (usernameKey) => find({ usernameKey }),
    byMobile: (mobile) => find({ mobile }),
    byIdentityKey: (key) => find({ "identities.keys": key }),

    create: (user) => Users.create(toDocument(user, 0)).then(() => user, toConflict),

    remove: async (_id) => (await Users.deleteOne({ _id })).deletedCount === 1,

    edit: async (_id, edit) => {
      // A lost race means that another write won, so the loop always makes progress.
      for (;;) {
        const stored = await Users.findOne({ _id }).lean();
        const changed = stored && edit(toUser(stored));
        if (!changed) return undefined;
        const { revision } = stored;
        const outcome = await Users.replaceOne({ _id, revision }, toDocument(changed, revision + 1)).catch(toConflict);
        if (typeof outcome === "string") return outcome;
        if (outcome.matchedCount === 1) return changed;
      }
    },
  };
}
