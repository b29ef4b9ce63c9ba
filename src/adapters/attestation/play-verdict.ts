import { z } from "zod";
import { MINUTE } from "../../base/clock.js";
import { type AndroidApp, isSignedFor } from "../../core/clients/attestation-settings.js";
import { invalid } from "./refusals.js";

/** A challenge's life, and as much again for the clocks. */
const MAX_AGE_MS = 10 * MINUTE;
/** More than 50 standard requests, or 15 classic ones, from this app on this phone in the last hour. */
const HIGHEST_ACTIVITY = "LEVEL_4";

const text = z.string().optional();
const texts = z.array(z.string()).default([]);

/** Google leaves out what it did not evaluate. */
const verdict = z.object({
  requestDetails: z.object({
    requestPackageName: text,
    requestHash: text,
    nonce: text,
    timestampMillis: z.union([z.string(), z.number()]).optional(),
  }),
  appIntegrity: z
    .object({ appRecognitionVerdict: text, packageName: text, certificateSha256Digest: texts })
    .prefault({}),
  deviceIntegrity: z
    .object({
      deviceRecognitionVerdict: texts,
      recentDeviceActivity: z.object({ deviceActivityLevel: text }).optional(),
    })
    .prefault({}),
});

export type PlayVerdict = z.output<typeof verdict>;

/** Reads what Google says in a token that is known to be Google's, if the token was made for this hash. */
export function verdictFor(clientDataHash: Buffer, payload: unknown): PlayVerdict {
  const { data } = verdict.safeParse(payload);
  if (!data) throw invalid("the token's verdict cannot be read");
  const { requestHash, nonce } = data.requestDetails;
  // As bytes, since Google pads a nonce that the app did not.
  if (!Buffer.from(requestHash ?? nonce ?? "", "base64url").equals(clientDataHash)) {
    throw invalid("its requestHash or nonce is not for this challenge and DPoP key");
  }
  return data;
}

export function checkPlayVerdict(
  { requestDetails: request, appIntegrity, deviceIntegrity }: PlayVerdict,
  { app, now }: { app: AndroidApp; now: number },
): void {
  // A standard token may bear the time at which the app prepared its provider. Its challenge shows that it is fresh.
  const isClassic = request.requestHash === undefined;
  if (isClassic && !(Math.abs(now - Number(request.timestampMillis)) <= MAX_AGE_MS)) {
    throw invalid("the token's time is not within 10 minutes of the server's");
  }
  if (appIntegrity.appRecognitionVerdict !== "PLAY_RECOGNIZED") throw invalid("Google Play does not recognize the app");
  if (request.requestPackageName !== app.package || appIntegrity.packageName !== app.package) {
    throw invalid("the app's package is not the client's android.package");
  }
  const signers = appIntegrity.certificateSha256Digest.map((digest) => Buffer.from(digest, "base64url"));
  if (!isSignedFor(app, signers)) throw invalid("the app's signer is not in the client's android.fingerprints");
  if (!deviceIntegrity.deviceRecognitionVerdict.includes("MEETS_DEVICE_INTEGRITY")) {
    throw invalid("the phone does not meet device integrity");
  }
  if (deviceIntegrity.recentDeviceActivity?.deviceActivityLevel === HIGHEST_ACTIVITY) {
    throw invalid("the phone has asked for too many tokens in the last hour");
  }
}
