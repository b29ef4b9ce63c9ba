import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import type { User, UserStore } from "./user.js";
import { usernameKey } from "./usernames.js";

/**
 * A name that is a mobile number as it is written means that number's owner, and never a user of that name.
 * One that only fits an older spelling may be an imported user name, whose holder comes first.
 */
export async function userByLoginName(
  { users, phoneNumbers }: { users: UserStore; phoneNumbers: PhoneNumbers },
  loginName: string,
): Promise<User | undefined> {
  const asWritten = phoneNumbers.readAsWritten(loginName);
  if (asWritten) return users.byIdentifier("mobile", asWritten.number);
  const named = await users.byIdentifier("username", usernameKey(loginName));
  if (named) return named;
  const respelled = phoneNumbers.read(loginName);
  return respelled && users.byIdentifier("mobile", respelled.number);
}
