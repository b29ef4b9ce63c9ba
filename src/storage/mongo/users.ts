import type { Model, QueryFilter, UpdateQuery } from "mongoose";
import { type Identity, identityKeys, type User, type UserConflict, type UserStore } from "../../accounts/user.js";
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

function withKeys(identity: Identity): UserDocument["identities"][number] {
  return { ...identity, keys: identityKeys(identity) };
}

function toUser(document: UserDocument | null): User | undefined {
  if (!document) return undefined;
  const { _id, claims, identities, ...rest } = document;
  return {
    ...rest,
    id: _id,
    claims: JSON.parse(claims),
    identities: identities.map(({ keys: _, ...identity }) => identity),
  };
}

export function mongoUsers(Users: Model<UserDocument>): UserStore {
  const find = async (filter: QueryFilter<UserDocument>): Promise<User | undefined> =>
    toUser(await Users.findOne(filter).lean());

  const edit = (
    filter: QueryFilter<UserDocument>,
    update: UpdateQuery<UserDocument>,
  ): Promise<User | UserConflict | undefined> =>
    Users.findOneAndUpdate(filter, update, { returnDocument: "after" }).lean().then(toUser, toConflict);

  return {
    byId: (_id) => find({ _id }),
    byUsernameKey: (usernameKey) => find({ usernameKey }),
    byMobile: (mobile) => find({ mobile }),
    byIdentityKey: (key) => find({ "identities.keys": key }),

    create: (user) => {
      const { id, claims, identities, ...rest } = user;
      const document = { ...rest, _id: id, claims: JSON.stringify(claims), identities: identities.map(withKeys) };
      return Users.create(document).then(() => user, toConflict);
    },

    update: (_id, { claims, ...changes }) => {
      const fields = Object.entries({ ...changes, ...(claims && { claims: JSON.stringify(claims) }) });
      const $set = Object.fromEntries(fields.filter(([, value]) => value !== undefined));
      const $unset = Object.fromEntries(fields.filter(([, value]) => value === undefined).map(([name]) => [name, 1]));
      return edit({ _id }, { $set, $unset });
    },

    linkIdentity: async (_id, identity) =>
      (await edit({ _id, "identities.key": { $ne: identity.key } }, { $push: { identities: withKeys(identity) } })) ??
      edit({ _id, "identities.key": identity.key }, { $set: { "identities.$": withKeys(identity) } }),

    upgradePasswordHash: async (_id, expected, passwordHash) =>
      (await Users.updateOne({ _id, passwordHash: expected }, { $set: { passwordHash } })).matchedCount === 1,
  };
}
