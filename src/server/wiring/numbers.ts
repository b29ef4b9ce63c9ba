import { Dormancy } from "../../core/login/dormancy.js";
import { LoginMethods } from "../../core/login/login-methods.js";
import { NumberAccounts } from "../../core/login/number-accounts.js";
import { NumberHandovers } from "../../core/login/number-handovers.js";
import { pastActivity } from "../../core/login/past-activity.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";

/** What decides whose a proven number is. */
export interface NumberServices {
  loginMethods: LoginMethods;
  dormancy: Dormancy;
  numberHandovers: NumberHandovers;
  numberAccounts: NumberAccounts;
}

export function numberServices({ config, stores, clock }: Foundation, features: Features): NumberServices {
  const { users, accounts, testNumbers, passwords, knownDevices, providers, sessions, clients, events } = features;
  const loginMethods = new LoginMethods({ pageLogins: config.pages.logins, clients, providers, passwords });
  const dormancy = new Dormancy({
    dormantDays: config.accounts.dormantDays,
    testNumbers,
    wasActive: pastActivity({ sessions, auditStore: stores.audit, clients }),
    knownDevices,
    loginMethods,
    clock,
  });
  const numberHandovers = new NumberHandovers({ users, dormancy, events });
  const { attestationRule } = features;
  const numberAccounts = new NumberAccounts({ users, accounts, numberHandovers, attestationRule });
  return { loginMethods, dormancy, numberHandovers, numberAccounts };
}
