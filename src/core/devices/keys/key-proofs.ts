import { z } from "zod";
import type { ErrorCode } from "../../../base/error-codes.js";
import { ApiError } from "../../../base/errors.js";
import { text } from "../../../base/input/params.js";
import type { Client } from "../../clients/client.js";
import { readSelfSigned } from "../../tokens/self-signed.js";
import type { Device } from "../device.js";
import type { KeyChallenges } from "../key-challenges.js";

export const proofParams = z.object({
  proof: text(4096)
    .transform((proof) => proof.trim())
    .describe(
      "A JWT that the key signed. Its header has `typ: device+jwt`, `alg: ES256` and `jwk`. Its claims are `aud`, the issuer, and `challenge`, from `/code/challenge`.",
    ),
});

export const PROOF_ERRORS: ErrorCode[] = ["invalid_device_proof", "invalid_challenge"];

/** Spends the proof's challenge, and gives the thumbprint of the key that signed it. */
export type ProveDeviceKey = (proof: string, caller: { client: Client; device: Device }) => Promise<string>;

function refuse(problem: string): ApiError {
  return new ApiError("invalid_device_proof", `The proof ${problem}.`);
}

/** The challenge alone shows that a proof is fresh, so the phone's clock does not matter. */
export function keyProofs({ issuer, keyChallenges }: { issuer: string; keyChallenges: KeyChallenges }): ProveDeviceKey {
  return async (proof, caller) => {
    const { claims, thumbprint } = await readSelfSigned(proof, { type: "device+jwt", algorithms: ["ES256"], refuse });
    if (![claims.aud].flat().includes(issuer)) throw refuse(`must have the issuer, ${issuer}, as its aud`);
    if (typeof claims.challenge !== "string") throw refuse("must have the claim challenge, as a string");
    // Never handed back: an enrolment's proof that was refused would otherwise still be good for a login.
    await keyChallenges.redeem(caller, claims.challenge);
    return thumbprint;
  };
}
