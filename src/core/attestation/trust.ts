import type { AttestationSettings, Vendor } from "../clients/attestation-settings.js";
import type { AttestationFormat } from "./verifier.js";

/** The other vendor's root never vouches for this vendor's format, so its removal ends nothing. */
function rootsFor(vendor: Vendor, configured: readonly string[] = [vendor]): string[] {
  const other: Vendor = vendor === "apple" ? "google" : "apple";
  return configured.filter((root) => root !== other);
}

/** Each thing in a client's settings on the strength of which an attestation of this format may have passed. */
export function trustedFor(format: AttestationFormat, { apple, android, roots }: AttestationSettings): string[] {
  if (format === "apple") {
    const builds = apple?.development ? ["development builds"] : [];
    return [...(apple?.appIds ?? []), ...builds, ...rootsFor("apple", roots)];
  }
  const apps = android?.fingerprints.map((signer) => `${android.package} ${signer}`) ?? [];
  return format === "android-key" ? [...apps, ...rootsFor("google", android?.roots ?? roots)] : apps;
}
