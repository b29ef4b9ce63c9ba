import { claimedKeys, type IdentifierKey } from "../../../core/accounts/identifiers.js";
import type { User } from "../../../core/accounts/user.js";
import type { UserDocument } from "./models.js";

/**
 * The fields with a unique index. The last is for every kind of identifier that has none of its own.
 * They are those of format 1, so a node of 0.1 that still runs finds a user, fails to read it, and makes no second one.
 */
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
  // A social key is a JSON list, so it cannot look like this.
  return { field: "identities.keys", value: kind === "social" ? key : `#${kind}:${key}` };
}

function valuesIn(field: ClaimField, user: Pick<User, "identifiers">): string[] {
  return claimedKeys(user)
    .map(claimOf)
    .filter((claim) => claim.field === field)
    .map(({ value }) => value);
}

/** It takes a document of format 1 too, whose `identities` is a list. */
export function indexedValues(document: UserDocument, field: ClaimField): (string | undefined)[] {
  if (field !== "identities.keys") return [document[field]];
  return [document.identities ?? []].flat().flatMap(({ keys }) => keys);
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
