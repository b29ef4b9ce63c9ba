import type { Region } from "../accounts/phone-numbers.js";
import { listOf, region } from "../config/fields.js";
import type { Clock } from "../support/clock.js";
import type { SmsMessage } from "./message.js";

export interface SmsSender {
  /** Resolves once the service has accepted the message. `signal` fires when its time is up. */
  send(message: SmsMessage, signal: AbortSignal): Promise<void>;
}

/** A sender as the configuration describes it. */
export interface SenderEntry {
  type: string;
  /** Where it may send. Without it, anywhere. */
  regions?: Region[];
  /** A secret that the operator made up, and so may be weak. */
  chosenSecret?: string;
  maxCodeLength?: number;
  create(deps: { clock: Clock; timeoutMs: number }): SmsSender | Promise<SmsSender>;
}

export const commonSenderSettings = { regions: listOf(region).optional() };

/**
 * Whose fault a failed send is.
 * - `number`: it cannot get messages, so no other sender is tried.
 * - `limit`: it has had too many lately, so no other sender is tried either.
 * - `region`: this sender has no route there. Another may.
 * - `sender`: the account, the set-up or the service.
 */
export type SmsFault = "number" | "limit" | "region" | "sender";

/** Its message goes to the log, so it says what to fix and holds no number or code. */
export class SmsError extends Error {
  constructor(
    readonly fault: SmsFault,
    message: string,
    /** Set when the message may have gone out all the same, as after a time-out. */
    readonly mayHaveSent = false,
  ) {
    super(message);
  }
}

/** A gateway that gave up waiting cannot know what the service behind it did. */
export function statusLeavesDoubt(status: number): boolean {
  return status === 504;
}

export function unreadableAnswer(status: number): SmsError {
  const message = `it answered HTTP ${status} with nothing usable; check baseUrl`;
  return new SmsError("sender", message, status < 300 || statusLeavesDoubt(status));
}
