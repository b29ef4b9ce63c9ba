import { z } from "zod";
import type { PhoneNumbers } from "../accounts/phone-numbers.js";
import type { Language } from "../http/language.js";
import { numericText, oneOf, type Params, parse } from "../http/params.js";
import type { AddressLimit } from "../limits/address-limit.js";
import { SMS_PURPOSES } from "../sms/message.js";
import type { SmsCodes } from "./sms-codes.js";

export const smsParams = z.object({ mobile: numericText(64), purpose: oneOf(SMS_PURPOSES).default("login") });

export interface SmsCaller {
  deviceId: string;
  address: string;
  language: Language;
}

/** A request for an SMS code, from an app or from the hosted page. */
export class SmsRequests {
  constructor(private readonly deps: { smsCodes: SmsCodes; phoneNumbers: PhoneNumbers; limitAddress: AddressLimit }) {}

  async send(caller: SmsCaller, params: Params): Promise<{ expiresIn: number }> {
    const { smsCodes, phoneNumbers, limitAddress } = this.deps;
    const { mobile, purpose } = parse(smsParams, params);
    const owner = { deviceId: caller.deviceId, mobile: phoneNumbers.require(mobile), purpose };
    await limitAddress(caller.address);
    return smsCodes.send(owner, caller);
  }
}
