import type { Client } from "../clients/client.js";

export const ATTESTATION_FORMATS = ["apple", "android-key", "play-integrity"] as const;

export type AttestationFormat = (typeof ATTESTATION_FORMATS)[number];

/** What an app sends to show that it is the real app, on a real phone. */
export interface Evidence {
  format: AttestationFormat;
  /** As the request had it. Nothing about it has been checked. */
  attestation: unknown;
  /** Our one-use challenge, which the attestation must be made for. */
  challenge: string;
  /** The thumbprint of the request's DPoP key, which the attestation must be made for too. */
  thumbprint: string;
}

export interface GenuinePhone {
  /** Stays the same for this phone while it makes new keys, where the format has such a thing. */
  phoneId?: string;
  /** The same for a factory's batch of phones, which share one attestation key. */
  batchId?: string;
}

/** Makes a call that uses up a vendor's quota, or throws `rate_limited`. A call that throws `invalid_attestation` was wasted. */
export type AskVendor = <Answer>(call: () => Promise<Answer>) => Promise<Answer>;

/** Throws `invalid_attestation` with the cause, or `attestation_unavailable` if a vendor gives no verdict. */
export type VerifyAttestation = (evidence: Evidence, client: Client, askVendor: AskVendor) => Promise<GenuinePhone>;
