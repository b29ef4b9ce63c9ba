import type { Signer } from "../../client/index.js";
import { menshen } from "./api.js";
import { newFingerprintSigner } from "./keys.js";

/** The key that this phone has enrolled. It outlives a logout. */
export const fingerprint: { signer?: Signer } = {};

/** A new key each time, since a key belongs to one account. */
export async function enrolFingerprint(): Promise<void> {
  const signer = newFingerprintSigner();
  await menshen.enrolDeviceKey(signer);
  fingerprint.signer = signer;
}
