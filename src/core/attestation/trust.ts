import type { AttestationSettings } from "../clients/attestation-settings.js";
import type { AttestationFormat } from "./verifier.js";

/** Each thing in a client's settings on the strength of which an attestation of this format may have passed. */
export function trustedFor(format: AttestationFormat, { apple, android, roots }: AttestationSettings): string[] {
  if (format === "apple") {
    const builds = apple?.development ? ["development builds"] : [];
    return [...(apple?.appIds ?? []), ...builds, ...(roots ?? ["apple"])];
  }
  const apps = android?.fingerprints.map((signer) => `${android.package} ${signer}`) ?? [];
  return format === "android-key" ? [...apps, ...(android?.roots ?? roots ?? ["google"])] : apps;
}
