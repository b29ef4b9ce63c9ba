// Apple App Attest. The checks are in the order of Apple's "Validating apps that connect to your server".

import type { KeyObject } from "node:crypto";
import { z } from "zod";
import { sha256 } from "../../base/secrets.js";
import type { AppleApps } from "../../core/clients/attestation-settings.js";
import { digestOf, fromBase64 } from "./bytes.js";
import { parseCbor } from "./cbor.js";
import { requireInDate } from "./certificate.js";
import { requireAuthorities, signedChain } from "./chain.js";
import { invalid } from "./refusals.js";

const MAX_BYTES = 16_384;
const NONCE_EXTENSION = "1.2.840.113635.100.8.2";
/** The headers of SEQUENCE { [1] { OCTET STRING } }, which Apple signs with the nonce. */
const NONCE_OFFSET = 6;
const PRODUCTION = "appattest\0\0\0\0\0\0\0";
const DEVELOPMENT = "appattestdevelop";
const CREDENTIAL_ID_OFFSET = 55;

const bytes = z.instanceof(Uint8Array);

const attestationObject = z.object({
  fmt: z.literal("apple-appattest"),
  attStmt: z.object({ x5c: z.array(bytes) }),
  authData: bytes,
});

interface Expected {
  apps: AppleApps;
  roots: readonly KeyObject[];
  clientDataHash: Buffer;
  now: number;
}

/** The flags, and what follows the credential id, vary with the iOS release. The nonce covers them, and they are not read. */
function checkAuthData(authData: Buffer, keyId: Buffer, { appIds, development }: AppleApps): void {
  if (authData.length < CREDENTIAL_ID_OFFSET) throw invalid("authData is cut short");
  const rpIdHash = authData.subarray(0, 32);
  const counter = authData.readUInt32BE(33);
  const aaguid = authData.toString("latin1", 37, 53);
  const credentialId = authData.subarray(CREDENTIAL_ID_OFFSET, CREDENTIAL_ID_OFFSET + authData.readUInt16BE(53));

  if (!appIds.some((appId) => sha256(appId).equals(rpIdHash)))
    throw invalid("the app is not in the client's apple.appIds");
  if (counter !== 0) throw invalid("the counter is not 0");
  if (aaguid !== PRODUCTION && aaguid !== DEVELOPMENT) throw invalid("the aaguid is not App Attest's");
  if (aaguid === DEVELOPMENT && !development) {
    throw invalid("it is from a development build, and the client's apple.development is off");
  }
  if (!credentialId.equals(keyId)) throw invalid("the credential id is not that of the certificate's key");
}

export function checkAppAttest(attestation: unknown, { apps, roots, clientDataHash, now }: Expected): void {
  const { data } = attestationObject.safeParse(parseCbor(fromBase64(attestation, "the attestation object", MAX_BYTES)));
  if (!data) throw invalid("it is not an object with fmt apple-appattest, attStmt.x5c and authData");

  const { leaf, issuers } = signedChain(data.attStmt.x5c, (der) => der, roots);
  requireAuthorities(issuers);
  requireInDate([leaf, ...issuers], now);

  const nonce = leaf.extensions.get(NONCE_EXTENSION)?.subarray(NONCE_OFFSET);
  if (!nonce) throw invalid("the first certificate has no nonce");
  if (!nonce.equals(digestOf(data.authData, clientDataHash))) {
    throw invalid("its nonce is not for this challenge, DPoP key and authData");
  }
  checkAuthData(Buffer.from(data.authData), digestOf(leaf.keyBits), apps);
}
