import { createHmac, randomUUID } from "node:crypto";
import { epochSeconds } from "../clock.js";
import { words } from "../input/setting-fields.js";
import { callOut, type Reply } from "./outbound.js";

const ENCODED_SECRET_PREFIX = "whsec_";

export const signingSecret = words.refine(
  (secret) => !secret.startsWith(ENCODED_SECRET_PREFIX) || /^whsec_[A-Za-z\d+/]{22,}={0,2}$/.test(secret),
  "must have the base64 of 16 or more bytes after whsec_",
);

/** POSTs JSON signed by the Standard Webhooks scheme, which has ready verifiers in most languages. */
export function signedPost(
  { url, secret }: { url: string; secret: string },
  payload: object,
  { now, signal }: { now: number; signal: AbortSignal },
): Promise<Reply> {
  const key = secret.startsWith(ENCODED_SECRET_PREFIX)
    ? Buffer.from(secret.slice(ENCODED_SECRET_PREFIX.length), "base64")
    : Buffer.from(secret);
  const id = randomUUID();
  const timestamp = String(epochSeconds(now));
  const body = JSON.stringify(payload);
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
  return callOut(url, { method: "POST", headers, body, signal });
}
