import { createPublicKey, type KeyObject } from "node:crypto";
import { publicKeysIn } from "../../base/input/public-keys.js";
import { VENDORS, type Vendor } from "../../core/clients/attestation-settings.js";
import { APPLE_ROOT, GOOGLE_P384_ROOT, GOOGLE_RSA_ROOT } from "./vendor-roots.js";

const VENDOR_KEYS: Record<Vendor, KeyObject[]> = {
  apple: [createPublicKey(APPLE_ROOT)],
  google: [createPublicKey(GOOGLE_RSA_ROOT), createPublicKey(GOOGLE_P384_ROOT)],
};

/** Not `equals`, which leaves an error behind in OpenSSL when the keys are of two types. */
export function isSameKey(one: KeyObject, other: KeyObject): boolean {
  return one.asymmetricKeyType === other.asymmetricKeyType && one.equals(other);
}

export function vendorOf(root: KeyObject): Vendor | undefined {
  return VENDORS.find((vendor) => VENDOR_KEYS[vendor].some((key) => isSameKey(key, root)));
}

function keysOf(entry: string): KeyObject[] {
  const named = VENDORS.find((vendor) => vendor === entry);
  return named ? VENDOR_KEYS[named] : publicKeysIn(entry);
}

/**
 * The keys that vouch for this vendor's format. The other vendor's never do, even if they are listed: a leaked and
 * revoked Android key could otherwise sign an Apple attestation, which no revocation list covers.
 */
export function rootsFor(vendor: Vendor, configured: readonly string[] = [vendor]): KeyObject[] {
  return configured.flatMap(keysOf).filter((key) => (vendorOf(key) ?? vendor) === vendor);
}
