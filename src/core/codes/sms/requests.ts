import { z } from "zod";
import { wholeSeconds } from "../../../base/clock.js";
import type { ApiError } from "../../../base/errors.js";
import { FIELDS } from "../../../base/input/param-fields.js";
import { oneOf, type Params, parse } from "../../../base/input/params.js";
import type { Mobile, PhoneNumbers } from "../../../base/input/phone-numbers.js";
import type { Language } from "../../../base/language.js";
import type { AddressLimit } from "../../../base/limits/address-limit.js";
import { Rollback } from "../../../base/rollback.js";
import type { UserStore } from "../../accounts/user.js";
import type { AttestedKeys } from "../../attestation/attested-keys.js";
import type { Client } from "../../clients/client.js";
import { requireLogin } from "../../clients/clients.js";
import type { KnownDevices } from "../../devices/known-devices.js";
import type { MessageHistory } from "../../messages/history.js";
import type { ChallengedCaller, Challenges } from "../challenges.js";
import { CODE_PURPOSES, type CodeOwner, type CodePurpose, type FixedCodes } from "../channel.js";
import type { CodeGuesses } from "../code-guesses.js";
import type { CodeIssuer } from "../code-issuer.js";
import type { SmsAdmission } from "./admission.js";
import type { SmsBudgets } from "./budgets.js";
import type { SmsDelivery } from "./delivery.js";
import type { SmsDispatcher } from "./dispatcher.js";
import { RequestRecord } from "./request-record.js";

export const smsParams = z.object({
  mobile: FIELDS.mobile,
  purpose: oneOf(CODE_PURPOSES)
    .default("login")
    .describe("What the code is for: a login or sign-up, a password reset, or a new number (`bind`)."),
  imageCode: FIELDS.imageCode,
  captchaToken: FIELDS.captchaToken,
});

export interface SmsCaller extends ChallengedCaller {
  address: string;
  language: Language;
}

/** A client gets only the codes that it could redeem. */
function requirePurpose(client: Client, purpose: CodePurpose): void {
  if (purpose !== "bind" || !client.firstParty) requireLogin(client, purpose === "reset" ? "form" : "mobile");
}

interface CodeRequest {
  caller: SmsCaller;
  mobile: Mobile;
  owner: CodeOwner;
  record: RequestRecord;
  passChallenge(): Promise<void>;
}

interface Dependencies {
  users: UserStore;
  knownDevices: KnownDevices;
  attestedKeys: AttestedKeys;
  issuer: CodeIssuer;
  guesses: CodeGuesses;
  challenges: Challenges;
  phoneNumbers: PhoneNumbers;
  testNumbers: FixedCodes;
  budgets: SmsBudgets;
  admission: SmsAdmission;
  delivery: SmsDelivery;
  dispatcher: SmsDispatcher;
  limitAddress: AddressLimit;
  history: MessageHistory;
}

/** A request for an SMS code, from an app or from the hosted page. */
export class SmsRequests {
  constructor(private readonly deps: Dependencies) {}

  async send(caller: SmsCaller, params: Params): Promise<{ expiresIn: number }> {
    const { challenges, phoneNumbers, history } = this.deps;
    const { mobile: typed, purpose, ...answer } = parse(smsParams, params);
    if (caller.client) requirePurpose(caller.client, purpose);
    const mobile = phoneNumbers.require(typed);
    const owner = { device: caller.device, to: mobile.number, purpose };
    const passChallenge = (): Promise<void> => challenges.demand(caller, answer);

    const record = new RequestRecord(history, owner, caller);
    const { lifeMs, failure } = await this.serve({ caller, mobile, owner, record, passChallenge }).catch(
      (error: unknown) => {
        record.endUnpaid(error);
        throw error;
      },
    );
    record.endPaid(failure);
    if (failure) throw failure;
    return { expiresIn: wholeSeconds(lifeMs) };
  }

  /** Gives the code's life. A failure that costs nothing is thrown, and one that costs is returned. */
  private async serve(request: CodeRequest): Promise<{ lifeMs: number; failure?: ApiError }> {
    const { users, knownDevices, guesses, testNumbers, admission, delivery, dispatcher, limitAddress } = this.deps;
    const { caller, mobile, owner, record, passChallenge } = request;
    const { client, device, address, language: locale } = caller;
    const fixedCode = testNumbers(mobile.number);
    if (fixedCode === undefined) dispatcher.requireServed(mobile);
    await limitAddress(address);
    const attestedKey = await this.deps.attestedKeys.find(client, device.thumbprint);
    admission.requireAttested(caller, mobile.number, attestedKey);

    const user = await users.byIdentifier("mobile", mobile.number);
    const [hasAccount, isKnown] = [user !== undefined, await knownDevices.knows(user, device)];
    record.identified({ hasAccount, isKnown, isAttested: attestedKey !== undefined });
    await guesses.requireRoom(owner, isKnown);
    if (fixedCode !== undefined) return this.issueFixed(request, fixedCode);

    const send = { mobile, deviceKey: device.key, address, isKnown, attestedKey };
    return Rollback.around(async (rollback) => {
      const admitted = await admission.admit(send, passChallenge, rollback);
      record.admitted(admitted);
      const receipt = { ...admitted.receipt, row: record.key };
      return delivery.deliver(
        { send: admitted.send, owner, hasAccount, receipt, record, locale, appHash: client?.smsAppHash },
        rollback,
      );
    });
  }

  private async issueFixed({ mobile, owner, record }: CodeRequest, fixedCode: string): Promise<{ lifeMs: number }> {
    const { budgets, issuer } = this.deps;
    await budgets.reserveForTest(mobile);
    const receipt = { counters: [], balances: [], row: record.key };
    const { lifeMs, confirm } = await issuer.issue(owner, { fixedCode, receipt });
    await confirm?.();
    record.withheld("testNumber");
    return { lifeMs };
  }
}
