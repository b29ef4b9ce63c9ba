import { PhoneNumbers } from "../../base/input/phone-numbers.js";
import { type AddressLimit, addressLimit } from "../../base/limits/address-limit.js";
import { Quotas } from "../../base/limits/quotas.js";
import { Accounts } from "../../core/accounts/accounts.js";
import { isOutgrown } from "../../core/accounts/guest.js";
import type { UserStore } from "../../core/accounts/user.js";
import type { Events } from "../../core/events/events.js";
import { GuessThrottle } from "../../core/factors/guess-throttle.js";
import { PasswordCheck } from "../../core/factors/password-check.js";
import { Passwords } from "../../core/factors/passwords.js";
import { Consents } from "../../core/oauth/consents.js";
import type { Foundation } from "./foundation.js";
import type { SessionServices } from "./sessions.js";

export interface AccountServices {
  users: UserStore;
  quotas: Quotas;
  phoneNumbers: PhoneNumbers;
  passwords: Passwords;
  guessThrottle: GuessThrottle;
  passwordCheck: PasswordCheck;
  accounts: Accounts;
  consents: Consents;
  limitAddress: AddressLimit;
}

export function accountServices(
  { config, stores: { users, expiring }, hashPool, vault, clock }: Foundation,
  events: Events,
  { sessions, knownDevices }: SessionServices,
): AccountServices {
  const quotas = new Quotas({ expiring, vault, clock });
  const phoneNumbers = new PhoneNumbers(config.defaultRegion, config.sms.regions ?? [config.defaultRegion]);
  const passwords = new Passwords(config.passwords, hashPool);
  const guessThrottle = new GuessThrottle(quotas);
  const passwordCheck = new PasswordCheck({ users, passwords, phoneNumbers, guessThrottle, knownDevices });
  return {
    users,
    quotas,
    phoneNumbers,
    passwords,
    guessThrottle,
    passwordCheck,
    accounts: new Accounts({
      users,
      events,
      endGuestSessions: (user) => sessions.endAllOf(user.id, "guest_upgraded", (session) => isOutgrown(session, user)),
      clock,
    }),
    consents: new Consents({ users, sessions, events, clock }),
    limitAddress: addressLimit(quotas, config.limits.addressPerMinute),
  };
}
