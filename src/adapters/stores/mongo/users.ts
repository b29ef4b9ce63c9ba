import type { Model } from "mongoose";
import { identityKeys } from "../../../core/accounts/identifiers.js";
import type { User, UserConflict, UserStore } from "../../../core/accounts/user.js";
import { inserter, lookUp } from "./batches.js";
import { duplicatedField } from "./duplicates.js";
import type { UserDocument } from "./models.js";

const CONFLICTS: Record<string, UserConflict> = {
  usernameKey: "username_taken",
  mobile: "mobile_taken",
  "identities.keys": "identity_taken",
};

function conflictOn(field: string): UserConflict {
  const conflict = CONFLICTS[field];
  if (!conflict) throw new Error("a user with this id exists");
  return conflict;
}

export function userDocument({ id, claims, identities, ...rest }: User, revision: number): UserDocument {
  const withKeys = identities.map((identity) => ({ ...identity, keys: identityKeys(identity) }));
  return { ...rest, _id: id, revision, claims: JSON.stringify(claims), identities: withKeys };
}

function toUser({ _id, revision: _, claims, identities, ...rest }: UserDocument): User {
  const withoutKeys = identities.map(({ keys: _, ...identity }) => identity);
  return { id: _id, claims: JSON.parse(claims), identities: withoutKeys, ...rest };
}

function claimsMore(before: User, after: User): boolean {
  const claimsOf = ({ usernameKey, mobile, identities }: User): string[] => [
    ...(usernameKey === undefined ? [] : [`name ${usernameKey}`]),
    ...(mobile === undefined ? [] : [`mobile ${mobile}`]),
    ...identities.flatMap(identityKeys).map((key) => `identity ${key}`),
  ];
  const held = new Set(claimsOf(before));
  return claimsOf(after).some((claim) => !held.has(claim));
}

/** `beforeClaim` runs before each write that takes a name, a number or an identity, and may refuse it. */
export function mongoUsers(Users: Model<UserDocument>, beforeClaim: () => Promise<void>): UserStore {
  const by = (field: string, valuesOf: (document: UserDocument) => (string | undefined)[]): UserStore["byId"] => {
    const find = lookUp(Users, field, valuesOf);
    return async (value) => (await find(value)).map(toUser)[0];
  };
  const insert = inserter(Users, beforeClaim);

  return {
    byId: by("_id", ({ _id }) => [_id]),
    byUsernameKey: by("usernameKey", ({ usernameKey }) => [usernameKey]),
    byMobile: by("mobile", ({ mobile }) => [mobile]),
    byIdentityKey: by("identities.keys", ({ identities }) => identities.flatMap(({ keys }) => keys)),

    page: async ({ field, prefix, after }, limit) => {
      const name = field === "id" ? "_id" : field;
      const range = { $gte: prefix, $gt: after, $lt: `${prefix}\u{10ffff}` };
      return (
        await Users.find({ [name]: range })
          .sort({ [name]: 1 })
          .limit(limit)
          .lean()
      ).map(toUser);
    },

    create: async (user) => {
      const index = await insert(userDocument(user, 0));
      return index === undefined ? user : conflictOn(index.replace(/_1$/, ""));
    },

    remove: async (_id) => (await Users.deleteOne({ _id })).deletedCount === 1,

    edit: async (_id, edit) => {
      // A lost race means that another write won, so the loop always makes progress.
      for (;;) {
        const stored = await Users.findOne({ _id }).lean();
        const changed = stored && edit(toUser(stored));
        if (!changed) return undefined;
        if (claimsMore(toUser(stored), changed)) await beforeClaim();
        const { revision } = stored;
        const outcome = await Users.replaceOne({ _id, revision }, userDocument(changed, revision + 1)).catch((error) =>
          conflictOn(duplicatedField(error)),
        );
        if (typeof outcome === "string") return outcome;
        if (outcome.matchedCount === 1) return changed;
      }
    },
  };
}
