import { type ChangeNumber, numberChanges } from "../../core/account-changes/number-changes.js";
import { PasswordChanges } from "../../core/account-changes/password-changes.js";
import { Removals } from "../../core/account-changes/removals.js";
import { SignOuts } from "../../core/account-changes/sign-outs.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";
import type { NumberServices } from "./numbers.js";

export interface AccountChangeServices {
  passwordChanges: PasswordChanges;
  changeNumber: ChangeNumber;
  removals: Removals;
  signOuts: SignOuts;
}

export function accountChangeServices(
  { stores, clock }: Foundation,
  features: Features,
  { loginMethods, numberHandovers }: NumberServices,
): AccountChangeServices {
  const { users, accounts, passwords, passwordCheck, sessions, knownDevices, deviceKeyRemovals } = features;
  const { socialAccounts, events, audit, history } = features;
  return {
    passwordChanges: new PasswordChanges({
      users,
      passwords,
      passwordCheck,
      sessions,
      knownDevices,
      deviceKeyRemovals,
      events,
      clock,
    }),
    signOuts: new SignOuts({ sessions, deviceKeyRemovals }),
    changeNumber: numberChanges({ users, accounts, numberHandovers }),
    removals: new Removals({
      users,
      recordStore: stores.records,
      sessions,
      loginMethods,
      socialAccounts,
      guestRemovals: features.guestRemovals,
      events,
      audit,
      history,
    }),
  };
}
