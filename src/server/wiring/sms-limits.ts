import type { Quotas } from "../../base/limits/quotas.js";
import type { AttestationRule } from "../../core/attestation/attestation-rule.js";
import { SmsAdmission } from "../../core/codes/sms/admission.js";
import { AttestedAllowance } from "../../core/codes/sms/attested-allowance.js";
import { BudgetQuotas } from "../../core/codes/sms/budget-quotas.js";
import { SmsBudgets } from "../../core/codes/sms/budgets.js";
import { PumpingGuard } from "../../core/codes/sms/pumping-guard.js";
import { RedemptionWatch } from "../../core/codes/sms/redemption-watch.js";
import { RegionAlerts } from "../../core/codes/sms/region-alerts.js";
import type { Events } from "../../core/events/events.js";
import type { Foundation } from "./foundation.js";

export interface SmsLimits {
  budgets: SmsBudgets;
  watch: RedemptionWatch;
  allowance: AttestedAllowance;
  admission: SmsAdmission;
}

export function smsLimits(
  { config, stores, registry, vault, metrics, log }: Foundation,
  quotas: Quotas,
  events: Events,
  attestationRule: AttestationRule,
): SmsLimits {
  const { expiring } = stores;
  const { codes, sms, defaultRegion } = config;
  const { watch: settings, regions = [defaultRegion] } = sms;

  const plan = new BudgetQuotas({ budgets: sms.budgets, resendSeconds: codes.sms.resendSeconds, defaultRegion });
  const budgets = new SmsBudgets(plan, quotas);
  metrics.gauge("sms_budget_used_ratio", "How much of sms.budgets.totalPerDay is used, over all nodes.", () =>
    budgets.usedShare(),
  );
  const alerts = new RegionAlerts({ settings, regions, defaultRegion, expiring, events, log });
  metrics.gaugeBy(
    "sms_alert",
    "1 while strangers leave too many of a region's codes unredeemed.",
    ["region", settings.mode === "off" ? [] : regions],
    async (region) => Number(await alerts.isOnAlert(region)),
  );
  const watch = new RedemptionWatch({ settings, alerts, expiring, vault });
  const pumpingGuard = new PumpingGuard({ budgets: sms.budgets, expiring, vault });
  const allowance = new AttestedAllowance({
    budgets: sms.budgets,
    clients: registry.clients,
    expiring,
    vault,
    metrics,
  });
  const admission = new SmsAdmission({ attestationRule, allowance, budgets, pumpingGuard, watch, metrics });
  return { budgets, watch, allowance, admission };
}
