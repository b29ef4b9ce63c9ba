import { passwordOf, withPassword } from "#dist/core/accounts/credentials.js";
import { identitiesOf, mobileOf, usernameOf, withMobile } from "#dist/core/accounts/identifiers.js";

/** A stored user with its name, number, identities and password hash as plain fields. */
export function flatUser(user) {
  const passwordHash = passwordOf(user)?.hash;
  return { ...user, username: usernameOf(user), mobile: mobileOf(user), identities: identitiesOf(user), passwordHash };
}

/** Applies changes that are given as such plain fields, with none of the product's checks. */
export function withChanges(user, changes) {
  const { username, usernameKey, mobile, passwordHash, ...rest } = changes;
  let changed = { ...user, ...rest };
  if ("mobile" in changes) changed = withMobile(changed, mobile);
  if (passwordHash) changed = withPassword(changed, passwordHash, passwordOf(user)?.changedAt);
  else if ("passwordHash" in changes) changed.credentials = [];
  if (username) {
    const others = changed.identifiers.filter(({ kind }) => kind !== "username");
    changed.identifiers = [{ kind: "username", key: usernameKey, spelling: username }, ...others];
  }
  return changed;
}
