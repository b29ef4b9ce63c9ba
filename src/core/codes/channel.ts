import type { ErrorCode } from "../../base/error-codes.js";
import type { Localized } from "../../base/language.js";
import type { Balance } from "../../base/storage/fading.js";
import type { IdentifierKind } from "../accounts/identifiers.js";
import type { Device } from "../devices/device.js";
import type { RowKey } from "../messages/history-store.js";

export const CODE_PURPOSES = ["login", "reset", "bind"] as const;

export type CodePurpose = (typeof CODE_PURPOSES)[number];

/** What a code belongs to. It works for nothing else, and on no other channel. */
export interface CodeOwner {
  device: Device;
  /** The address on the channel, such as a number in E.164. */
  to: string;
  purpose: CodePurpose;
}

/** A way for a code to reach a person. Issuing, redeeming and the limit on guesses are the same on every channel. */
export interface Channel {
  /** Part of the stored keys. */
  name: string;
  /** What its addresses are to a user. */
  identifierKind: IdentifierKind;
  /** The parameter that carries a code, and the error for a wrong one. */
  parameter: string;
  error: ErrorCode;
  /** What errors call a code and an address. */
  codeWord: string;
  addressWord: string;
  /** What the user reads after too many wrong codes. */
  tooManyGuesses: Localized;
}

/** What one message is counted in until its code is redeemed. It is stored with the code, and handed back then. */
export interface Receipt {
  counters: string[];
  balances: Balance[];
  /** Those that the message is not counted in, but in which its redemption earns credit all the same. */
  credited?: Balance[];
  /** Its row in the message history. */
  row: RowKey;
}

export interface CodeSettings {
  length: number;
  seconds: number;
  attempts: number;
  resendSeconds: number;
}

/** Gives the code of an address that has a fixed one, such as a store reviewer's. */
export type FixedCodes = (to: string) => string | undefined;
