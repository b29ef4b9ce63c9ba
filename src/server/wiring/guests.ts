import { momentMaker } from "../../core/events/event.js";
import { GuestMerges } from "../../core/guests/guest-merges.js";
import { GuestRemovals } from "../../core/guests/guest-removals.js";
import { GuestSignUps } from "../../core/guests/guest-sign-ups.js";
import { GuestTokens } from "../../core/guests/guest-tokens.js";
import { IdleGuests } from "../../core/guests/idle-guests.js";
import { NewGuests } from "../../core/guests/new-guests.js";
import type { AccountServices } from "./accounts.js";
import type { AttestationServices } from "./attestation.js";
import type { EventServices } from "./events.js";
import type { Foundation } from "./foundation.js";
import type { SessionServices } from "./sessions.js";
import type { TokenServices } from "./tokens.js";

export interface GuestServices {
  newGuests: NewGuests;
  guestSignUps: GuestSignUps;
  guestTokens: GuestTokens;
  guestMerges: GuestMerges;
  guestRemovals: GuestRemovals;
  idleGuests: IdleGuests;
}

export function guestServices(
  { config: { guests: settings }, stores, clock, log }: Foundation,
  lower: EventServices & TokenServices & SessionServices & AccountServices & AttestationServices,
): GuestServices {
  const { users, accounts, quotas, clients, accessTokens, sessions, bearerCheck, events, audit } = lower;
  const [recordStore, now] = [stores.records, momentMaker(clock)];
  const guestRemovals = new GuestRemovals({ users, recordStore, sessions, events, audit });
  const guestMerges = new GuestMerges({ users, recordStore, sessions, guestRemovals, audit, now, clock, log });
  const { idleDays } = settings;
  return {
    guestRemovals,
    guestMerges,
    newGuests: new NewGuests({ settings, quotas, accounts, guestRemovals }),
    guestSignUps: new GuestSignUps({ attestationRule: lower.attestationRule }),
    guestTokens: new GuestTokens({ bearerCheck, accessTokens, users, guestMerges }),
    idleGuests: new IdleGuests({ idleDays, users, clients, sessions, guestRemovals, guestMerges, clock, log }),
  };
}
