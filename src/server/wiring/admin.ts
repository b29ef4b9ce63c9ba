import type { AdminDependencies } from "../../core/admin/operation.js";
import type { Foundation } from "./foundation.js";
import type { Services } from "./services.js";

export function adminDependencies(
  { config, stores, registry, clock }: Foundation,
  services: Services,
): AdminDependencies {
  return {
    sharedSettings: config,
    registry,
    clients: services.clients,
    keyRing: services.keyRing,
    users: stores.users,
    clientStore: stores.clients,
    auditStore: stores.audit,
    revokedTokens: stores.revokedTokens,
    revocationFeed: services.revocationFeed,
    accounts: services.accounts,
    sessions: services.sessions,
    passwords: services.passwords,
    passwordChanges: services.passwordChanges,
    removals: services.removals,
    idleGuests: services.idleGuests,
    signOuts: services.signOuts,
    listDevices: services.listDevices,
    deviceKeyRemovals: services.deviceKeyRemovals,
    phoneNumbers: services.phoneNumbers,
    events: services.events,
    audit: services.audit,
    history: services.history,
    smsLocks: services.smsLocks,
    guessThrottle: services.guessThrottle,
    clock,
  };
}
