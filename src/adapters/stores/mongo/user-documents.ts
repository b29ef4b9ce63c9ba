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

/** It takes a document of format 1 too, whose `identities` is a list. */
export function indexedValues(document: UserDocument, field: ClaimField): (string | undefined)[] {
  if (field !== "identities.keys") return [document[field]];
  return [document.identities ?? []].flat().flatMap(({ keys }) => keys);
}

/** Each field is named, since copying the rest of an object makes a large import much slower. */
export function userDocument(user: User, revision: number): UserDocument {
  const indexed: Record<ClaimField, string[]> = { usernameKey: [], mobile: [], "identities.keys": [] };
  for (const { field, value } of claimedKeys(user).map(claimOf)) indexed[field].push(value);
  const keys = indexed["identities.keys"];
  return {
    _id: user.id,
    revision,
    identifiers: user.identifiers,
    credentials: user.credentials,
    securityStamp: user.securityStamp,
    nickname: user.nickname,
    avatar: user.avatar,
    authorities: user.authorities,
    claims: JSON.stringify(user.claims),
    consents: user.consents,
    disabled: user.disabled,
    guest: user.guest,
    merge: user.merge,
    formerGuest: user.formerGuest,
    importDigest: user.importDigest,
    importRun: user.importRun,
    createdAt: user.createdAt,
    activeAt: user.activeAt,
    usernameKey: indexed.usernameKey[0],
    mobile: indexed.mobile[0],
    // The index would take two empty lists for duplicates.
    identities: keys.length > 0 ? { keys } : undefined,
  } satisfies Record<keyof UserDocument, unknown>;
}

export function toUser(document: UserDocument): User {
  const { _id, claims, revision: _, usernameKey: __, mobile: ___, identities: ____, ...rest } = document;
  return { id: _id, claims: JSON.parse(claims), ...rest };
}
