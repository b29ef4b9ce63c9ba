import { wholeSeconds } from "./clock.js";
import { ERROR_CODES, type ErrorCode } from "./error-codes.js";
import type { Localized } from "./language.js";

interface ErrorDetails {
  /** A more exact sentence for the user than the code's own. */
  content?: Localized;
  /** Further fields of the answer's body. */
  fields?: Record<string, unknown>;
  headers?: Record<string, string>;
  /** For a code whose status depends on where it is given. */
  status?: number;
  /** For the operator: logged, never sent. */
  diagnosis?: string;
  /** For the audit trail: whose account was tried. Never sent. */
  userId?: string;
  /** For metrics and support: the name of the limit that refused. */
  limit?: string;
}

/** A refusal that the caller is meant to see. The message is the answer's `error_description`. */
export class ApiError extends Error {
  readonly status: number;
  readonly content: Localized;

  constructor(
    readonly code: ErrorCode,
    description: string,
    readonly details: ErrorDetails = {},
  ) {
    super(description);
    this.status = details.status ?? ERROR_CODES[code][0];
    this.content = details.content ?? ERROR_CODES[code][1];
  }
}

export function rateLimited(description: string, waitMs: number, details: ErrorDetails = {}): ApiError {
  const headers = { "Retry-After": String(wholeSeconds(waitMs)) };
  return new ApiError("rate_limited", description, { ...details, headers });
}

export function storeUnavailable(diagnosis: string): ApiError {
  return new ApiError("temporarily_unavailable", "A store is not answering. Keep your tokens and try again.", {
    headers: { "Retry-After": "2" },
    diagnosis,
  });
}
