import type { VerifyAttestation } from "../../core/attestation/verifier.js";
import type { FormatDependencies, Formats } from "./formats.js";

/** The parsers load with the first attestation. */
export function attestationVerifier(deps: FormatDependencies): VerifyAttestation {
  let loading: Promise<Formats> | undefined;
  return async (evidence, client) => {
    loading ??= import("./formats.js").then(({ createFormats }) => createFormats(deps));
    const formats = await loading;
    return formats[evidence.format](evidence, client.attestation ?? {});
  };
}
