import type { Identifier } from "../accounts/identifiers.js";
import type { UserStore } from "../accounts/user.js";
import type { MessageHistory } from "./history.js";

/** Tells the history of each identifier that a user gives up, by whichever way, so that their deletion reaches its rows. */
export function notingFormerAddresses(users: UserStore, history: MessageHistory): UserStore {
  return {
    byId: (id) => users.byId(id),
    byIdentifier: (kind, key) => users.byIdentifier(kind, key),
    page: (range, limit) => users.page(range, limit),
    guests: (range, limit) => users.guests(range, limit),
    create: (user) => users.create(user),
    remove: (id, only) => users.remove(id, only),
    noteProven: (id, identifier, at) => users.noteProven(id, identifier, at),
    advanceCounter: (id, credentialId, counter) => users.advanceCounter(id, credentialId, counter),
    async edit(id, edit) {
      let before: readonly Identifier[] = [];
      const outcome = await users.edit(id, (stored) => {
        before = stored.identifiers;
        return edit(stored);
      });
      if (typeof outcome === "object") await history.noteGivenUp(outcome, before);
      return outcome;
    },
  };
}
