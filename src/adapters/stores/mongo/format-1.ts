// What each document of format 1 becomes. MongoDB converts a document in one atomic write, so no other write is lost.
// The indexed values stay as they are, so the unique indexes hold across both formats.
import type { mongo } from "mongoose";
import { PASSWORD_ID } from "../../../core/accounts/credentials.js";

export interface Conversion<Document> {
  /** `filter` and `isOld` both tell a document of format 1. */
  filter: mongo.Document;
  isOld(document: Document): boolean;
  pipeline: mongo.Document[];
}

const NOTHING = "$$REMOVE";
const isText = (field: string): object => ({ $eq: [{ $type: field }, "string"] });
const listIfText = (field: string, item: object): object => ({ $cond: [isText(field), [item], []] });
const browserIdIn = (field: string): object => ({ $substrBytes: [field, "browser ".length, -1] });

const identifiers = {
  $concatArrays: [
    listIfText("$usernameKey", { kind: "username", key: "$usernameKey", spelling: "$username" }),
    listIfText("$mobile", { kind: "mobile", key: "$mobile" }),
    { $map: { input: "$identities", in: { $mergeObjects: ["$$this", { kind: "social" }] } } },
  ],
};
const password = { kind: "password", id: PASSWORD_ID, hash: "$passwordHash", changedAt: "$passwordChangedAt" };
const socialKeys = {
  $reduce: { input: "$identities.keys", initialValue: [], in: { $concatArrays: ["$$value", "$$this"] } },
};

export const OLD_USERS: Conversion<{ identifiers?: unknown }> = {
  filter: { identities: { $type: "array" }, revision: { $type: "number" } },
  isOld: ({ identifiers }) => identifiers === undefined,
  pipeline: [
    {
      $set: {
        identifiers,
        credentials: listIfText("$passwordHash", password),
        securityStamp: { $ifNull: ["$passwordChangedAt", 0] },
        identities: { $cond: [{ $eq: ["$identities", []] }, NOTHING, { keys: socialKeys }] },
        // An edit by 0.1 that read the user before this now loses.
        revision: { $add: ["$revision", 1] },
      },
    },
    { $unset: ["username", "passwordHash", "passwordChangedAt", "identifiers.keys"] },
  ],
};

const namedDevice = { $cond: [{ $eq: [{ $indexOfBytes: ["$deviceId", "unnamed "] }, 0] }, NOTHING, "$deviceId"] };
const place = {
  $switch: {
    branches: [
      [{ $eq: ["$clientId", "hosted pages"] }, { kind: "browser", browserId: browserIdIn("$deviceId") }],
      [isText("$browser"), { kind: "site", clientId: "$clientId", browserId: browserIdIn("$browser") }],
      // biome-ignore lint/suspicious/noThenProperty: MongoDB names it so.
    ].map(([condition, result]) => ({ case: condition, then: result })),
    default: { kind: "app", clientId: "$clientId", deviceId: namedDevice },
  },
};
const details = {
  deviceName: "$deviceName",
  scope: "$scope",
  proofs: { $map: { input: "$amr", in: { method: "$$this", at: "$authTime" } } },
  createdAt: "$createdAt",
  rotation: {
    newest: "$rotation.newest",
    issuedAt: "$rotation.issuedAt",
    securityStamp: "$rotation.passwordChangedAt",
    previous: "$rotation.previous",
  },
};

/** An ended session is the same in both formats. */
export const OLD_SESSIONS: Conversion<{ live?: boolean; data?: unknown }> = {
  filter: { live: true, amr: { $type: "array" } },
  isOld: ({ live, data }) => live === true && data === undefined,
  pipeline: [
    { $set: { data: { $mergeObjects: [place, details] }, expiresAt: ["$expiresAt"] } },
    { $unset: ["deviceName", "scope", "amr", "authTime", "browser", "createdAt", "rotation"] },
  ],
};
