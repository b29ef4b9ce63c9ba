import { ImageCodes } from "../codes/image-codes.js";
import { SmsCodes } from "../codes/sms-codes.js";
import { SmsRequests } from "../codes/sms-requests.js";
import { ImageCodeRule } from "../login/image-code-rule.js";
import { SmsBudgets } from "../sms/budgets.js";
import { SmsDispatcher } from "../sms/dispatcher.js";
import { PumpingGuard } from "../sms/pumping-guard.js";
import { testNumbers } from "../sms/test-numbers.js";
import type { OneUseRecords } from "../storage/one-use-records.js";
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
  const imageCodes = new ImageCodes({ settings: codes.image, records, onIssued: codeWatcher?.imageIssued });
  const pumpingGuard = new PumpingGuard({ budgets: sms.budgets, expiring, imageCodes, vault });
  const smsCodes = new SmsCodes({ settings: codes.sms, records, expiring, pumpingGuard, vault, clock });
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
    smsCodes,
    pumpingGuard,
    onSent: codeWatcher?.smsSent,
    testNumbers: testNumbers(sms.testNumbers, people.phoneNumbers, clock),
    dispatcher: await SmsDispatcher.create(
      { ...sms, regions: sms.regions ?? [defaultRegion] },
      { clock, log, metrics },
    ),
  });
  return { imageCodes, smsCodes, smsRequests, imageCodeRule: new ImageCodeRule({ ...people, imageCodes }) };
}
