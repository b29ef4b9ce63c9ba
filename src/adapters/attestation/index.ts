import type { Clock } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { VerifyAttestation } from "../../core/attestation/verifier.js";

export function attestationVerifier(_deps: { clock: Clock }): VerifyAttestation {
  return async ({ format }) => {
    throw new ApiError("invalid_attestation", `The format ${format} is not supported.`);
  };
}
