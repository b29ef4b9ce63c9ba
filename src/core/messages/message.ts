import type { ErrorCode } from "../../base/error-codes.js";

/** What a delivery service said of one message. */
export interface ServiceWords {
  code?: string;
  message?: string;
  /** The service's name for the message, which its own support asks for. */
  messageId?: string;
}

export const ATTEMPT_OUTCOMES = ["sent", "unknown", "failed"] as const;

/** One sender's try. Its outcome is `unknown` if the message may have gone out, as after a time-out. */
export interface SendAttempt extends ServiceWords {
  sender: string;
  outcome: (typeof ATTEMPT_OUTCOMES)[number];
  /** Menshen's own account of a failure. */
  problem?: string;
}

/** `refused` is Menshen's doing, and `failed` the senders'. `not_sent` was neither wrong nor needed. */
export const MESSAGE_OUTCOMES = [...ATTEMPT_OUTCOMES, "refused", "not_sent"] as const;

/** What became of one request for a code. It holds neither the code nor the address. */
export interface Message {
  purpose: string;
  outcome: (typeof MESSAGE_OUTCOMES)[number];
  /** The budget or rule that kept it from being sent. */
  reason?: string;
  /** The rule that would have refused it, but is set to record only. */
  wouldRefuse?: string;
  /** What the app was answered with, unless that was success. */
  error?: ErrorCode;
  clientId?: string;
  /** Absent if the request was refused before its device was looked up. */
  knownDevice?: boolean;
  /** The request had proven an attested key. */
  attested?: true;
  /** The attested devices' allowance paid for it. */
  onAllowance?: true;
  attempts: SendAttempt[];
  /** Set if it stands for several requests that ended alike: how many, and when the last one came. */
  repeats?: { count: number; lastAt: number };
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" || Number.isFinite(value) ? String(value) || undefined : undefined;
}

/** Takes the fields as a service or a host's sender gave them, where each may be missing or of any type. */
export function serviceWords(given: unknown): ServiceWords {
  const { code, message, messageId }: Partial<Record<keyof ServiceWords, unknown>> = Object(given);
  return { code: textOf(code), message: textOf(message), messageId: textOf(messageId) };
}
