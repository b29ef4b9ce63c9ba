const STATUSES = { invalid_token: 401, insufficient_scope: 403, temporarily_unavailable: 503 } as const;

/** Why a token was not accepted. 503 means that it could not be judged, and the app should keep it. */
export class VerificationError extends Error {
  override readonly name = "VerificationError";
  readonly status: (typeof STATUSES)[keyof typeof STATUSES];

  constructor(
    readonly code: keyof typeof STATUSES,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.status = STATUSES[code];
  }
}
