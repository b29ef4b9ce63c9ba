import { ApiError } from "../../base/errors.js";

export function invalid(cause: string): ApiError {
  return new ApiError("invalid_attestation", `The attestation is refused: ${cause}.`);
}

export function unavailable(diagnosis: string): ApiError {
  return new ApiError("attestation_unavailable", "The attestation cannot be checked now. Try again later.", {
    diagnosis,
  });
}

/** Runs a parser on untrusted bytes. Whatever it throws is the sender's fault. */
export function reading<Value>(what: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof ApiError ? error : invalid(`${what} cannot be read`);
  }
}
