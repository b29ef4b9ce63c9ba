import { z } from "zod";
import { flag, type Params, parse } from "../../base/input/params.js";
import { withoutUnset } from "../../base/input/unset-values.js";
import type { Accounts } from "../accounts/accounts.js";
import type { NewUser } from "../accounts/new-user.js";
import type { User, UserStore } from "../accounts/user.js";
import type { AttestationRule } from "../attestation/attestation-rule.js";
import type { NumberHandovers } from "./number-handovers.js";
import type { Caller } from "./strategy.js";

export const newAccountParams = z.object({
  newAccount: flag
    .optional()
    .describe("After `account_dormant`: takes the number from the dormant account, and starts a new one with it."),
});

export function wantsNewAccount(params: Params): boolean {
  return parse(newAccountParams, withoutUnset(params, ["newAccount"])).newAccount ?? false;
}

/** A number that a caller has just proven. */
export interface ProvenNumber {
  number: string;
  /** The caller says that a dormant account of this number is not theirs. */
  wantsNew: boolean;
}

export interface NumberLookUp {
  /** The account to take to the policy. Absent if the number is free, or if the caller may take it. */
  owner?: User;
  /** For when there is no owner. If two requests do this at once, the loser gets the winner's account. */
  create(fields?: NewUser): Promise<User>;
}

interface Dependencies {
  users: UserStore;
  accounts: Accounts;
  numberHandovers: NumberHandovers;
  attestationRule: AttestationRule;
}

/** Finds or makes the account of a proven number, for every strategy that proves one. */
export class NumberAccounts {
  constructor(private readonly deps: Dependencies) {}

  /** For a login, which makes an account only if the client has `smsSignUp`. */
  async forLogin(caller: Caller, proven: ProvenNumber, fields?: NewUser): Promise<User | undefined> {
    if (!caller.client.smsSignUp) return this.deps.users.byIdentifier("mobile", proven.number);
    const { owner, create } = await this.lookUp(caller, proven);
    return owner ?? create(fields);
  }

  /** It refuses a caller who may make no account. It changes nothing, so a sign-up can still be refused before it calls `create`. */
  async lookUp(caller: Caller, { number, wantsNew }: ProvenNumber): Promise<NumberLookUp> {
    const { users, accounts, numberHandovers, attestationRule } = this.deps;
    const find = () => users.byIdentifier("mobile", number);
    const create = (fields?: NewUser) => accounts.createProven(find, { ...fields, mobile: number });
    const holder = await find();
    const takesNumber = holder && wantsNew && (await numberHandovers.mayTake(number, holder, caller));
    if (!holder || takesNumber) await attestationRule.require(caller, number);
    if (takesNumber) return { create: (fields) => numberHandovers.take(number, holder, () => create(fields)) };
    return { owner: holder, create };
  }
}
