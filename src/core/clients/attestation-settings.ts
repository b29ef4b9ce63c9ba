import type { z } from "zod";
import { publicKeysIn } from "../../base/input/public-keys.js";
import { listOf, mapping, toggle, words } from "../../base/input/setting-fields.js";

/** In a list of roots, each stands for that vendor's own. */
export const VENDORS = ["apple", "google"] as const;

export type Vendor = (typeof VENDORS)[number];

/** As keytool and the Play Console show it, from any of the usual spellings. Other text is left as it is. */
function usualFingerprint(pasted: string): string {
  const bare = pasted.replace(/^\s*SHA-?256(\s+Fingerprint)?\s*[:=]/i, "").replace(/[\s:]/g, "");
  const hex = /^[\w+/-]{43}=?$/.test(bare) ? Buffer.from(bare, "base64").toString("hex") : bare;
  return /^[\da-f]{64}$/i.test(hex) ? hex.toUpperCase().replace(/..(?!$)/g, "$&:") : pasted;
}

const appId = words
  .trim()
  .regex(
    /^[A-Z\d]{10}\.[A-Za-z\d.-]+$/,
    "must be the team id, a dot and the bundle id, such as A1B2C3D4E5.com.example.app",
  );

const packageName = words.trim().regex(/^[A-Za-z]\w*(\.[A-Za-z]\w*)+$/, "must be a package such as com.example.app");

const fingerprint = words
  .overwrite(usualFingerprint)
  .refine(
    (text) => /^([\dA-F]{2}:){31}[\dA-F]{2}$/.test(text),
    "must be the SHA-256 (not SHA-1 or MD5) of the app's signing certificate, in hex or base64",
  );

const roots = listOf(
  words.refine(
    (text) => VENDORS.some((vendor) => vendor === text) || publicKeysIn(text).length > 0,
    "must be a certificate or a public key in PEM (the text, not a file's name), or the word apple or google",
  ),
).min(1, "must name at least one root: leave it out to trust the vendors' roots");

/** What this gives is stored and read again, so it must be plain JSON that this takes too. */
export const attestationSettings = mapping({
  apple: mapping({
    appIds: listOf(appId).min(1, "must name at least one app"),
    development: toggle.default(false),
  }).optional(),
  android: mapping({
    package: packageName,
    fingerprints: listOf(fingerprint).min(1, "must name at least one signing certificate"),
    roots: roots.optional(),
  }).optional(),
  roots: roots.optional(),
  required: toggle.default(false),
}).refine(({ apple, android }) => apple || android, "must have apple, android or both");

export type AttestationSettings = z.output<typeof attestationSettings>;
export type AppleApps = NonNullable<AttestationSettings["apple"]>;
export type AndroidApp = NonNullable<AttestationSettings["android"]>;

export function isSignedFor({ fingerprints }: AndroidApp, digests: readonly Buffer[]): boolean {
  return digests.some((digest) => fingerprints.includes(usualFingerprint(digest.toString("hex"))));
}
