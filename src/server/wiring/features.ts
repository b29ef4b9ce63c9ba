import { OneUseRecords } from "../../base/storage/one-use-records.js";
import { KeyChallenges } from "../../core/devices/key-challenges.js";
import { notingFormerAddresses } from "../../core/messages/former-addresses.js";
import { type AccountServices, accountServices } from "./accounts.js";
import { type AttestationServices, attestationServices } from "./attestation.js";
import { type CodeServices, codeServices } from "./codes.js";
import { type EventServices, eventServices } from "./events.js";
import type { Foundation } from "./foundation.js";
import { type GuestServices, guestServices } from "./guests.js";
import { joined } from "./joined.js";
import { type SessionServices, sessionServices } from "./sessions.js";
import { type SocialServices, socialServices } from "./social.js";
import { type TokenServices, tokenServices } from "./tokens.js";

/** The services of core's lower floors, on which the acts that span features are built. */
export interface Features
  extends EventServices,
    TokenServices,
    SessionServices,
    AccountServices,
    GuestServices,
    AttestationServices,
    CodeServices,
    SocialServices {
  records: OneUseRecords;
  keyChallenges: KeyChallenges;
}

export async function buildFeatures(base: Foundation): Promise<Features> {
  const { stores, vault, clock } = base;
  const records = new OneUseRecords({ expiring: stores.expiring, vault, clock });
  const watchers = eventServices(base);
  const tokens = tokenServices(base);
  const sessions = sessionServices(base, tokens, watchers.events);
  const users = notingFormerAddresses(stores.users, watchers.history);
  const people = accountServices({ ...base, stores: { ...stores, users } }, watchers.events, sessions);
  const keyChallenges = new KeyChallenges({ records });
  const attestation = attestationServices(base, people, keyChallenges);
  const guests = guestServices(base, joined(watchers, tokens, sessions, people, attestation));
  const codes = await codeServices(base, records, joined(watchers, sessions, people, attestation));
  return joined(
    { records, keyChallenges },
    watchers,
    tokens,
    sessions,
    people,
    guests,
    attestation,
    codes,
    socialServices(base, records, people, attestation),
  );
}
