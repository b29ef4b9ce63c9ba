import { drawCaptcha } from "../../adapters/captchas/picture.js";
import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import { Captchas } from "../../core/codes/captchas.js";
import { Challenges } from "../../core/codes/challenges.js";
import type { FixedCodes } from "../../core/codes/channel.js";
import { CodeGuesses } from "../../core/codes/code-guesses.js";
import { CodeIssuer } from "../../core/codes/code-issuer.js";
import { CodeStore } from "../../core/codes/code-store.js";
import { Codes } from "../../core/codes/codes.js";
import { ImageCodes } from "../../core/codes/image-codes.js";
import { SMS } from "../../core/codes/sms/channel.js";
import { SmsDelivery } from "../../core/codes/sms/delivery.js";
import { SmsDispatcher } from "../../core/codes/sms/dispatcher.js";
import { SmsLocks } from "../../core/codes/sms/locks.js";
import { SmsRequests } from "../../core/codes/sms/requests.js";
import { testNumbers } from "../../core/codes/sms/test-numbers.js";
import type { AccountServices } from "./accounts.js";
import type { AttestationServices } from "./attestation.js";
import type { EventServices } from "./events.js";
import type { Foundation } from "./foundation.js";
import type { SessionServices } from "./sessions.js";
import { smsLimits } from "./sms-limits.js";

export interface CodeServices {
  imageCodes: ImageCodes;
  challenges: Challenges;
  smsCodes: Codes;
  smsRequests: SmsRequests;
  smsLocks: SmsLocks;
  testNumbers: FixedCodes;
}

export async function codeServices(
  base: Foundation,
  records: OneUseRecords,
  {
    users,
    quotas,
    phoneNumbers,
    knownDevices,
    limitAddress,
    events,
    history,
    attestedKeys,
    attestationRule,
  }: EventServices & SessionServices & AccountServices & AttestationServices,
): Promise<CodeServices> {
  const { config, stores, vault, metrics, clock, log, codeWatcher } = base;
  const { expiring } = stores;
  const { codes, sms, defaultRegion } = config;
  const imageCodes = new ImageCodes({
    settings: codes.image,
    records,
    draw: drawCaptcha,
    onIssued: codeWatcher?.imageIssued,
  });
  const captchas = new Captchas({ service: config.captcha, issuer: base.issuer, expiring, vault, clock });
  const challenges = new Challenges({ imageCodes, captchas, clients: base.registry.clients });
  const { budgets, watch, allowance, admission } = smsLimits(base, quotas, events, attestationRule);
  const fixedCodes = testNumbers(sms.testNumbers, phoneNumbers, clock);
  const store = new CodeStore({ channel: SMS, records, expiring, vault, clock });
  const guesses = new CodeGuesses({ channel: SMS, users, knownDevices, fixedCodes, expiring, vault, clock });
  const smsCodes = new Codes({
    channel: SMS,
    settings: codes.sms,
    store,
    guesses,
    expiring,
    onRedeemed: (receipts) => {
      for (const { row } of receipts) history.recordRedemption(row);
      return admission.redeemed(receipts);
    },
  });
  const issuer = new CodeIssuer({ channel: SMS, settings: codes.sms, store, expiring });
  const regions = sms.regions ?? [defaultRegion];
  const dispatcher = await SmsDispatcher.create({ ...sms, regions }, { clock, log, metrics });
  const smsRequests = new SmsRequests({
    users,
    knownDevices,
    attestedKeys,
    issuer,
    guesses,
    challenges,
    phoneNumbers,
    testNumbers: fixedCodes,
    budgets,
    admission,
    delivery: new SmsDelivery({ wording: sms, issuer, budgets, dispatcher, onSent: codeWatcher?.smsSent }),
    dispatcher,
    limitAddress,
    history,
  });
  return {
    imageCodes,
    challenges,
    smsCodes,
    smsRequests,
    testNumbers: fixedCodes,
    smsLocks: new SmsLocks({ budgets, guesses, watch, allowance }),
  };
}
