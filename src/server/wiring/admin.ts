import type { AdminDependencies } from "../../core/admin/operation.js";
import type { Foundation } from "./foundation.js";
import type { Services } from "./services.js";

export function adminDependencies(
  { config, stores, registry, clock }: Foundation,
  services: Services,
): AdminDependencies {
  const {
    clients,
    keyRing,
    revocationFeed,
    accounts,
    sessions,
    passwords,
    passwordChanges,
    removals,
    phoneNumbers,
    events,
    audit,
  } = services;
  return {
    tokenSettings: config.tokens,
    registry,
    clients,
    keyRing,
    users: stores.users,
    clientStore: stores.clients,
    auditStore: stores.audit,
    revokedTokens: stores.revokedTokens,
    revocationFeed,
    accounts,
    sessions,
    passwords,
    passwordChanges,
    removals,
    phoneNumbers,
    events,
    audit,
    clock,
  };
}
