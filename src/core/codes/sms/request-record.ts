import { ApiError } from "../../../base/errors.js";
import { networkOf } from "../../../base/input/ip-spellings.js";
import type { MessageHistory } from "../../messages/history.js";
import type { RowKey } from "../../messages/history-store.js";
import type { Message, SendAttempt } from "../../messages/message.js";
import type { Standing } from "../../messages/refusal-rows.js";
import type { CodeOwner } from "../channel.js";
import { type Admitted, ruleOf } from "./admission.js";
import { SMS } from "./channel.js";

type Ending = Pick<Message, "outcome" | "reason">;

function endingOf(attempts: readonly SendAttempt[]): Ending {
  if (attempts.length === 0) return { outcome: "failed", reason: "noSender" };
  if (attempts.at(-1)?.outcome === "sent") return { outcome: "sent" };
  return { outcome: attempts.some(({ outcome }) => outcome === "unknown") ? "unknown" : "failed" };
}

function reasonOf(error: ApiError): string {
  if (error.status >= 500) return "outage";
  if (error.code === "region_not_allowed") return "regions";
  return error.details.limit === "address" ? "addressPerMinute" : ruleOf(error);
}

/** Gathers what becomes of one request for a code, which is not always what its caller is told. */
export class RequestRecord {
  readonly key: RowKey;
  private readonly facts: Omit<Message, keyof Ending | "attempts">;
  private standing: Standing = "stranger";
  /** Absent until the message is handed to the senders. */
  private attempts: SendAttempt[] | undefined;
  private withheldFor: string | undefined;

  constructor(
    private readonly history: MessageHistory,
    { to, purpose }: CodeOwner,
    private readonly caller: { client?: { id: string }; address: string },
  ) {
    this.key = history.newKey(SMS.name, to);
    this.facts = { purpose, clientId: caller.client?.id };
  }

  identified({
    hasAccount,
    isKnown,
    isAttested,
  }: {
    hasAccount: boolean;
    isKnown: boolean;
    isAttested: boolean;
  }): void {
    this.facts.knownDevice = isKnown;
    if (isAttested) this.facts.attested = true;
    if (hasAccount) this.standing = isKnown ? "knownDevice" : "account";
  }

  admitted({ send, wouldRefuse }: Admitted): void {
    if (send.isOnAllowance) this.facts.onAllowance = true;
    this.facts.wouldRefuse = wouldRefuse;
  }

  withheld(reason: "noAccount" | "testNumber"): void {
    this.withheldFor = reason;
  }

  /** Gives what notes each sender's attempt. */
  dispatching(): (attempt: SendAttempt) => void {
    const attempts: SendAttempt[] = [];
    this.attempts = attempts;
    return (attempt) => attempts.push(attempt);
  }

  redeemed(): void {
    this.history.recordRedemption(this.key);
  }

  /** Ends a request that has cost its budget. */
  endPaid(failure: ApiError | undefined): void {
    const { attempts = [], withheldFor: reason } = this;
    const ending: Ending = reason ? { outcome: "not_sent", reason } : endingOf(attempts);
    this.history.recordSend(this.key, { ...this.facts, ...ending, error: failure?.code, attempts });
  }

  /** Ends one that has cost nothing. */
  endUnpaid(thrown: unknown): void {
    const error = thrown instanceof ApiError ? thrown : new ApiError("server_error", "An unexpected fault.");
    const ending: Ending = this.attempts ? endingOf(this.attempts) : { outcome: "refused", reason: reasonOf(error) };
    const message = { ...this.facts, ...ending, error: error.code, attempts: this.attempts ?? [] };
    this.history.recordRefusal(this.key, message, { standing: this.standing, network: networkOf(this.caller.address) });
  }
}
