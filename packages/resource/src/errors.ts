const STATUSES = {
  invalid_token: 401,
  invalid_dpop_proof: 401,
  use_dpop_nonce: 401,
  insufficient_scope: 403,
  temporarily_unavailable: 503,
} as const;

/** Why a token was not accepted. 503 means that it could not be judged, and the app should keep it. */
export class VerificationError extends Error {
  override readonly name = "VerificationError";
  readonly status: (typeof STATUSES)[keyof typeof STATUSES];
  /** With `use_dpop_nonce`: the value for the answer's header `DPoP-Nonce`. */
  readonly dpopNonce?: string;

  constructor(
    readonly code: keyof typeof STATUSES,
    message: string,
    options?: { cause?: unknown; dpopNonce?: string },
  ) {
    super(message, options);
    this.status = STATUSES[code];
    if (options?.dpopNonce) this.dpopNonce = options.dpopNonce;
  }
}

// `import`, `require` and the `menshen` package each load their own copy of the class. `instanceof` takes all for one.
const BRAND = Symbol.for("menshen.VerificationError");
Object.defineProperty(VerificationError.prototype, BRAND, { value: true });
Object.defineProperty(VerificationError, Symbol.hasInstance, {
  value(this: { prototype: object }, error: unknown): boolean {
    const isSubclass = this !== VerificationError;
    return isSubclass ? Object.prototype.isPrototypeOf.call(this.prototype, Object(error)) : BRAND in Object(error);
  },
});
