import { drawCaptcha } from "../../adapters/captchas/picture.js";
import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import { ImageCodes } from "../../core/codes/image-codes.js";
import { SmsBudgets } from "../../core/codes/sms/budgets.js";
import { SmsDispatcher } from "../../core/codes/sms/dispatcher.js";
import { PumpingGuard } from "../../core/codes/sms/pumping-guard.js";
import { SmsRequests } from "../../core/codes/sms/requests.js";
import { testNumbers } from "../../core/codes/sms/test-numbers.js";
import { SmsCodeIssuer } from "../../core/codes/sms-code-issuer.js";
import { SmsCodeStore } from "../../core/codes/sms-code-store.js";
import { SmsCodes } from "../../core/codes/sms-codes.js";
import { SmsGuesses } from "../../core/codes/sms-guesses.js";
import { ImageCodeRule } from "../../core/login/image-code-rule.js";
import type { AccountServices } from "./accounts.js";
import type { Foundation } from "./foundation.js";

export interface CodeServices {
  imageCodes: ImageCodes;
  smsCodes: SmsCodes;
  smsRequests: SmsRequests;
  imageCodeRule: ImageCodeRule;
}

export async function codeServices(
  base: Foundation,
  records: OneUseRecords,
  people: AccountServices,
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
  const pumpingGuard = new PumpingGuard({ budgets: sms.budgets, expiring, imageCodes, vault });
  const fixedCodes = testNumbers(sms.testNumbers, people.phoneNumbers, clock);
  const store = new SmsCodeStore({ records, expiring, vault, clock });
  const guesses = new SmsGuesses({ ...people, testNumbers: fixedCodes, expiring, vault, clock });
  const smsCodes = new SmsCodes({ settings: codes.sms, store, guesses, expiring, pumpingGuard });
  const budgets = new SmsBudgets({
    ...people,
    budgets: sms.budgets,
    resendSeconds: codes.sms.resendSeconds,
    defaultRegion,
    metrics,
  });
  metrics.gauge("sms_budget_used_ratio", "How much of sms.budgets.totalPerDay is used, over all nodes.", () =>
    budgets.usedShare(),
  );
  const smsRequests = new SmsRequests({
    budgets,
    ...people,
    wording: sms,
    issuer: new SmsCodeIssuer({ settings: codes.sms, store, expiring }),
    guesses,
    pumpingGuard,
    onSent: codeWatcher?.smsSent,
    testNumbers: fixedCodes,
    dispatcher: await SmsDispatcher.create(
      { ...sms, regions: sms.regions ?? [defaultRegion] },
      { clock, log, metrics },
    ),
  });
  return { imageCodes, smsCodes, smsRequests, imageCodeRule: new ImageCodeRule({ ...people, imageCodes }) };
}
