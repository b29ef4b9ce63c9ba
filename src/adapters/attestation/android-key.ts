// Android key attestation: a chain of certificates, whose first describes a key in the phone's secure hardware.

import type { KeyObject } from "node:crypto";
import { type AndroidApp, isSignedFor } from "../../core/clients/attestation-settings.js";
import { digestOf, fromBase64 } from "./bytes.js";
import { MAX_CERTIFICATE_BYTES, requireInDate } from "./certificate.js";
import { type Chain, requireAuthorities, signedChain } from "./chain.js";
import { type KeyDescription, readKeyDescription } from "./key-description.js";
import { invalid } from "./refusals.js";

const KEY_DESCRIPTION = "1.3.6.1.4.1.11129.2.1.17";
const PROVISIONING_INFO = "1.3.6.1.4.1.11129.2.1.30";
const MAX_TEXT_LENGTH = 32_768;

export interface AttestedKey {
  chain: Chain;
  /** What the app gave the hardware when it made the key. */
  challenge: Buffer;
  phoneId?: string;
}

function certificatesIn(attestation: unknown): readonly unknown[] {
  if (Array.isArray(attestation)) return attestation;
  if (typeof attestation !== "string") throw invalid("the chain must be a list of certificates, or one text");
  if (attestation.length > MAX_TEXT_LENGTH) throw invalid(`the chain is longer than ${MAX_TEXT_LENGTH} characters`);
  return attestation.split(/,|(?<=-----END CERTIFICATE-----)/).filter((part) => part.trim() !== "");
}

function derOf(item: unknown): Buffer {
  const base64 = typeof item === "string" ? item.replace(/-----(BEGIN|END) CERTIFICATE-----/g, "") : item;
  return fromBase64(base64, "a certificate", MAX_CERTIFICATE_BYTES);
}

/** Google names the CA of a factory's keys by a serial number, and those of its provisioning service by a name. */
function isFromFactory({ issuers }: Chain): boolean {
  if (issuers.some(({ extensions }) => extensions.has(PROVISIONING_INFO))) return false;
  return /^serialNumber=/m.test(issuers.at(-1)?.x509.subject ?? "");
}

function checkIssuers(chain: Chain, now: number): void {
  const { issuers } = chain;
  // An app can sign anything with its attested key, also a certificate with a description of its own making.
  if (issuers.some(({ extensions }) => extensions.has(KEY_DESCRIPTION))) {
    throw invalid("a certificate other than the first has the attestation extension");
  }
  if (isFromFactory(chain)) {
    // A phone keeps its factory key past the certificate's end, and some makers did not mark that key as a CA.
    requireAuthorities(issuers.slice(1));
  } else {
    requireAuthorities(issuers);
    requireInDate(issuers, now);
  }
}

function checkDescription({ isInHardware, wasGenerated, boot, app }: KeyDescription, expected: AndroidApp): void {
  if (!isInHardware) throw invalid("the key is attested in software, not by a TEE or StrongBox");
  if (!wasGenerated) throw invalid("the key was not generated in the secure hardware");
  if (!boot) throw invalid("the hardware does not say how the phone booted");
  if (!boot.isLocked) throw invalid("the phone's bootloader is unlocked");
  if (!boot.isVerified) throw invalid("the phone's boot is not verified");
  if (!app?.packages.includes(expected.package)) throw invalid("the app's package is not the client's android.package");
  if (!isSignedFor(expected, app.signers))
    throw invalid("the app's signer is not in the client's android.fingerprints");
}

/** A remotely provisioned key is one phone's, for some weeks. A factory's key is shared by 100,000 phones or more. */
function phoneIdOf({ issuers: [signer] }: Chain): string | undefined {
  return signer?.extensions.has(PROVISIONING_INFO) ? digestOf(signer.keyBits).toString("base64url") : undefined;
}

/** Checks all but the challenge and revocation. The leaf's dates are the app's choice, and mean nothing. */
export function attestedKey(
  attestation: unknown,
  { app, roots, now }: { app: AndroidApp; roots: readonly KeyObject[]; now: number },
): AttestedKey {
  const chain = signedChain(certificatesIn(attestation), derOf, roots);
  checkIssuers(chain, now);
  const extension = chain.leaf.extensions.get(KEY_DESCRIPTION);
  if (!extension) throw invalid("the first certificate has no attestation extension");
  const description = readKeyDescription(extension);
  checkDescription(description, app);
  return { chain, challenge: description.challenge, phoneId: phoneIdOf(chain) };
}
