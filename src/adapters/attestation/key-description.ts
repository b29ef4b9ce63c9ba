// Android's attestation extension. Only the tags that are checked are read, since each Android release adds others.

import { type AsnType, booleanOf, itemsOf, numberOf, octetsOf, parseAsn1, tagged } from "./asn1.js";
import { reading } from "./refusals.js";

const TAGS = { origin: 702, rootOfTrust: 704, applicationId: 709 };
const TEE_AND_STRONGBOX = [1, 2];
const ORIGIN_GENERATED = 0;
const BOOT_VERIFIED = 0;

export interface KeyDescription {
  challenge: Buffer;
  isInHardware: boolean;
  wasGenerated: boolean;
  boot?: { isLocked: boolean; isVerified: boolean };
  /** Apps that share a user id are named together. */
  app?: { packages: string[]; signers: Buffer[] };
}

function bootIn(rootOfTrust: AsnType): KeyDescription["boot"] {
  const [_bootKey, locked, state] = itemsOf(rootOfTrust);
  return { isLocked: booleanOf(locked), isVerified: numberOf(state) === BOOT_VERIFIED };
}

function appIn(applicationId: AsnType): KeyDescription["app"] {
  const [packages, signers] = itemsOf(parseAsn1(octetsOf(applicationId)));
  return {
    packages: itemsOf(packages).map((info) => octetsOf(itemsOf(info)[0]).toString()),
    signers: itemsOf(signers).map(octetsOf),
  };
}

export function readKeyDescription(extension: Buffer): KeyDescription {
  return reading("the attestation extension", () => {
    const fields = itemsOf(parseAsn1(extension));
    const [_version, attestationLevel, _keyMintVersion, keyLevel, challenge, _uniqueId, software, hardware] = fields;
    // Android itself names the app. The rest counts only where the hardware vouches for it.
    const applicationId =
      tagged(itemsOf(software), TAGS.applicationId) ?? tagged(itemsOf(hardware), TAGS.applicationId);
    const origin = tagged(itemsOf(hardware), TAGS.origin);
    const rootOfTrust = tagged(itemsOf(hardware), TAGS.rootOfTrust);
    return {
      challenge: octetsOf(challenge),
      isInHardware: [attestationLevel, keyLevel].every((level) => TEE_AND_STRONGBOX.includes(numberOf(level))),
      wasGenerated: origin !== undefined && numberOf(origin) === ORIGIN_GENERATED,
      boot: rootOfTrust && bootIn(rootOfTrust),
      app: applicationId && appIn(applicationId),
    };
  });
}
