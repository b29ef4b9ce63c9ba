import type { z } from "zod";
import type { Clock } from "../../base/clock.js";
import type { ErrorCode } from "../../base/error-codes.js";
import type { SecretGuesses } from "../../core/clients/secret-guesses.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import type { AddressReader } from "../plumbing/address.js";
import type { Exchange } from "../plumbing/exchange.js";
import type { RequestHeader } from "../plumbing/headers.js";
import type { ClientCheck } from "./client-check.js";
import type { KeyCheck } from "./dpop.js";

export interface GuardDependencies {
  clientCheck: ClientCheck;
  bearerCheck: BearerCheck;
  keyCheck: KeyCheck;
  secretGuesses: SecretGuesses;
  addressOf: AddressReader;
  clock: Clock;
}

/** What a caller can put in the Authorization header. `none` means that the header may be left out. */
export type Credential = "client" | "user" | "clientToken" | "admin" | "metricsToken" | "none";

/** Who may call a route. `admit` decides it, and the rest says the same in OpenAPI. */
export interface Guard<Caller> {
  /** Gives the caller, or throws one of `errors`. */
  admit(exchange: Exchange, deps: GuardDependencies): Caller | Promise<Caller>;
  /** Completes the sentence "Who may call: ...". */
  who: string;
  accepts: Credential[];
  errors: ErrorCode[];
  /** For a guard that does not give an error code its usual status. */
  statusOf?(code: ErrorCode, usual: number): number;
  headers?: RequestHeader[];
  params?: z.ZodType;
}

export const anyone: Guard<undefined> = { who: "anyone", accepts: [], errors: [], admit: () => undefined };
