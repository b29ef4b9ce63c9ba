import type { TransportResponse } from "./transport.js";
import type { CaptchaWidget } from "./types.js";

function widgetIn({
  type,
  siteKey,
  action,
  prefix,
  region,
}: Readonly<Record<string, unknown>>): CaptchaWidget | undefined {
  if (typeof type !== "string" || typeof siteKey !== "string") return undefined;
  return { type, siteKey, action, prefix, region } as CaptchaWidget;
}

/**
 * The server's refusal, or the client's own `network_error`, `unexpected_answer`, `storage_error`, `signer_error`,
 * `attestation_error` or `not_logged_in`.
 */
export class MenshenError extends Error {
  override readonly name = "MenshenError";
  /** A sentence for the user, when the server gave one. */
  readonly content: string | undefined;
  /** Why the device was signed out. */
  readonly reason: string | undefined;
  /** The widget to show, after `captcha_required` or `invalid_captcha`. */
  readonly captcha: CaptchaWidget | undefined;
  /** With `account_dormant`: the account's other ways in, such as `password` and `social`. */
  readonly methods: readonly string[] | undefined;
  /** With `signer_error` and `attestation_error`: what the app's own function threw, as for a cancelled prompt. */
  declare readonly cause?: unknown;

  constructor(
    readonly code: string,
    description: string,
    /** 0 when no answer came. */
    readonly status = 0,
    readonly body: Readonly<Record<string, unknown>> = {},
    readonly retryAfterSeconds?: number,
  ) {
    super(description);
    this.content = typeof body.content === "string" ? body.content : undefined;
    this.reason = typeof body.reason === "string" ? body.reason : undefined;
    this.captcha = widgetIn(body);
    this.methods = Array.isArray(body.methods) ? body.methods : undefined;
  }
}

// `import`, `require` and the `menshen` package each load their own copy of the class. `instanceof` takes all for one.
const BRAND = Symbol.for("menshen.MenshenError");
Object.defineProperty(MenshenError.prototype, BRAND, { value: true });
Object.defineProperty(MenshenError, Symbol.hasInstance, {
  value(this: { prototype: object }, error: unknown): boolean {
    const isSubclass = this !== MenshenError;
    return isSubclass ? Object.prototype.isPrototypeOf.call(this.prototype, Object(error)) : BRAND in Object(error);
  },
});

/** Mini programs reject with `errMsg`. */
export function messageOf(error: unknown): string {
  return String(Object(error).message ?? Object(error).errMsg ?? error);
}

export function isRefusal(error: unknown, status: number, code: string): error is MenshenError {
  return error instanceof MenshenError && error.status === status && error.code === code;
}

/** Whether the error says that the login is over, and not merely out of reach. */
export function hasEnded(error: unknown): boolean {
  return ["invalid_grant", "not_logged_in"].includes(Object(error).code);
}

/** Calls a function of the app's. What that throws must never pass for a verdict of the server. */
export async function blaming<Result>(
  code: string,
  subject: string,
  call: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await call();
  } catch (cause) {
    throw Object.assign(new MenshenError(code, `${subject} failed: ${messageOf(cause)}`), { cause });
  }
}

export function parseObject(text: string | null | undefined): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text ?? "");
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** A field that the right answer has, or `undefined` where that is a 204. */
export type Mark = string | undefined;

/** A proxy's error page or a Wi-Fi portal's 200 is an outage: neither a success nor a verdict on the tokens. */
export function readAnswer<Answer>({ status, headers, body }: TransportResponse, mark: Mark): Answer {
  const answer = parseObject(body);
  if (mark === undefined ? status === 204 : [200, 201].includes(status) && answer?.[mark] !== undefined)
    return answer as Answer;
  if (typeof answer?.error !== "string" || !/^[a-z_]+$/.test(answer.error))
    throw new MenshenError("unexpected_answer", `HTTP ${status} did not come from Menshen.`, status);
  throw new MenshenError(
    answer.error,
    String(answer.error_description),
    status,
    answer,
    Number(headers?.["retry-after"]) || undefined,
  );
}
