// The server's own settings for attestation. A client's are in core/clients/attestation-settings.ts.

import { createPrivateKey, type KeyObject } from "node:crypto";
import { z } from "zod";
import { publicKeysIn } from "../../base/input/public-keys.js";
import { baseUrl, httpUrl, mapping, matching, timeoutSeconds, words } from "../../base/input/setting-fields.js";
import { jsonFields } from "../../base/json.js";

export const androidRevocationSettings = mapping({
  url: httpUrl.optional(),
  timeoutSeconds: timeoutSeconds.default(4.5),
}).prefault({});

function rsaKeyIn(pem: string): KeyObject | undefined {
  try {
    const key = createPrivateKey(pem.replaceAll("\\n", "\n"));
    return key.asymmetricKeyType === "rsa" ? key : undefined;
  } catch {
    return undefined;
  }
}

const keyFile = z.object({
  client_email: words,
  private_key: words,
  token_uri: httpUrl.default("https://oauth2.googleapis.com/token"),
});

const A_KEY_FILE = "must be the content of a service account's JSON key file, with client_email and private_key";

const serviceAccount = z.union([z.string(), z.looseObject({})], A_KEY_FILE).transform((given, context) => {
  const { data: file } = keyFile.safeParse(typeof given === "string" ? jsonFields(given) : given);
  const key = file && rsaKeyIn(file.private_key);
  if (file && key) return { email: file.client_email, key, tokenUrl: file.token_uri };
  context.addIssue(A_KEY_FILE);
  return z.NEVER;
});

const decryptionKey = matching(
  /^\s*[\w+/-]{43}=?\s*$/,
  "the Play Console's decryption key: 32 bytes in base64",
).transform((text) => Buffer.from(text, "base64"));

const verificationKey = words.transform((text, context) => {
  const [key] = publicKeysIn(text);
  if (key?.asymmetricKeyDetails?.namedCurve === "prime256v1") return key;
  context.addIssue("must be the Play Console's verification key: a P-256 public key in base64 or PEM");
  return z.NEVER;
});

export const playIntegritySettings = mapping({
  serviceAccount: serviceAccount.optional(),
  decryptionKey: decryptionKey.optional(),
  verificationKey: verificationKey.optional(),
  baseUrl: baseUrl.default("https://playintegrity.googleapis.com"),
  timeoutSeconds: timeoutSeconds.default(4.5),
})
  .refine(
    (play) => Boolean(play.decryptionKey) === Boolean(play.verificationKey),
    "must have both decryptionKey and verificationKey, or neither",
  )
  .refine(
    (play) => play.serviceAccount || play.decryptionKey || play.verificationKey,
    "must have serviceAccount, or decryptionKey and verificationKey",
  );

export type AndroidRevocationSettings = z.output<typeof androidRevocationSettings>;
export type PlayIntegritySettings = z.output<typeof playIntegritySettings>;
export type ServiceAccount = z.output<typeof serviceAccount>;
