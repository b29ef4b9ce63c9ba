import { claimedKeys, type IdentifierKey } from "../../../core/accounts/identifiers.js";
import type { User } from "../../../core/accounts/user.js";
import type { UserDocument } from "./models.js";

/** The fields with a unique index. The last is for every kind of identifier that has none of its own. */
export const CLAIM_FIELDS = ["usernameKey", "mobile", "identities.keys"] as const;

export type ClaimField = (typeof CLAIM_FIELDS)[number];

/** An identifier as a unique index holds it. */
export interface Claim {
  field: ClaimField;
  value: string;
}

export function claimOf({ kind, key }: IdentifierKey): Claim {
  if (kind === "username") return { field: "usernameKey", value: key };
  if (kind === "mobile") return { field: "mobile", value: key };
  // A social key starts with its provider's type, so it cannot look like this.
  return { field: "identities.keys", value: kind === "social" ? key : `#${kind}:${key}` };
}

export function valuesIn(field: ClaimField, user: Pick<User, "identifiers">): string[] {
  return claimedKeys(user)
    .map(claimOf)
    .filter((claim) => claim.field === field)
    .map(({ value }) => value);
}

export function userDocument({ id, claims, ...rest }: User, revision: number): UserDocument {
  const keys = valuesIn("identities.keys", rest);
  return {
    ...rest,
    _id: id,
    revision,
    claims: JSON.stringify(claims),
    usernameKey: valuesIn("usernameKey", rest)[0],
    mobile: valuesIn("mobile", rest)[0],
    // The index would take two empty lists for duplicates.
    identities: keys.length > 0 ? { keys } : undefined,
  };
}

export function toUser(document: UserDocument): User {
  const { _id, claims, revision: _, usernameKey: __, mobile: ___, identities: ____, ...rest } = document;
  return { id: _id, claims: JSON.parse(claims), ...rest };
}
