import type { AttestationSettings } from "../clients/attestation-settings.js";
import type { AttestationFormat } from "./verifier.js";

/** Each thing in a client's settings on the strength of which an attestation of this format may have passed. */
export function trustedFor(format: AttestationFormat, { apple, android, roots }: AttestationSettings): string[] {
  const apps =
    format === "apple" ? apple?.appIds : android?.fingerprints.map((signer) => `${android.package} ${signer}`);
  return [...(apps ?? []), ...(roots ?? ["the vendors' roots"])];
}
