import type { KeyObject } from "node:crypto";
import { compactDecrypt, compactVerify } from "jose";
import type { Clock } from "../../base/clock.js";
import { jsonFields } from "../../base/json.js";
import { PlayApi } from "./play-api.js";
import { invalid } from "./refusals.js";
import type { PlayIntegritySettings } from "./settings.js";

const MAX_LENGTH = 16_384;
const JWE_PARTS = 5;

/** Gives the verdict in a token, once that is known to be Google's. */
export type OpenPlayToken = (token: unknown, packageName: string) => Promise<unknown>;

async function openClassic(token: string, decryptionKey: Buffer, verificationKey: KeyObject): Promise<unknown> {
  const { plaintext } = await compactDecrypt(token, decryptionKey, {
    keyManagementAlgorithms: ["A256KW"],
    contentEncryptionAlgorithms: ["A256GCM"],
    maxDecompressedLength: 0,
  }).catch(() => {
    throw invalid("the token cannot be decrypted with playIntegrity.decryptionKey");
  });
  const { payload } = await compactVerify(plaintext, verificationKey, { algorithms: ["ES256"] }).catch(() => {
    throw invalid("the token is not signed for playIntegrity.verificationKey");
  });
  return jsonFields(Buffer.from(payload).toString());
}

/** A classic token is opened here if its keys are set. Google opens any other. */
export function playTokenOpener(settings: PlayIntegritySettings, clock: Clock): OpenPlayToken {
  const { serviceAccount, decryptionKey, verificationKey } = settings;
  const api = serviceAccount && new PlayApi(serviceAccount, settings, clock);

  return async (given, packageName) => {
    if (typeof given !== "string") throw invalid("the token must be text");
    if (given.length > MAX_LENGTH) throw invalid(`the token is longer than ${MAX_LENGTH} characters`);
    const token = given.trim();
    if (!/^[\w.+/=-]+$/.test(token)) throw invalid("it is not an integrity token");
    if (decryptionKey && verificationKey && token.split(".").length === JWE_PARTS) {
      return openClassic(token, decryptionKey, verificationKey);
    }
    if (!api) throw invalid("it is not a classic token, and a standard one needs playIntegrity.serviceAccount");
    return api.decode(token, packageName);
  };
}
