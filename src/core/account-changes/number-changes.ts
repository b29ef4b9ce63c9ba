import type { Accounts } from "../accounts/accounts.js";
import type { User, UserStore } from "../accounts/user.js";
import type { NumberHandovers } from "../login/number-handovers.js";
import type { Caller } from "../login/strategy.js";

/** Gives a user the number that they have just proven, even if a dormant account has it. */
export type ChangeNumber = (
  user: User,
  number: string,
  caller: Pick<Caller, "device" | "address">,
  bySession: string,
) => Promise<User>;

export function numberChanges(deps: {
  users: UserStore;
  accounts: Accounts;
  numberHandovers: NumberHandovers;
}): ChangeNumber {
  const { users, accounts, numberHandovers } = deps;
  return async (user, number, caller, bySession) => {
    const change = () => accounts.changeMobile(user, number, bySession);
    const holder = await users.byIdentifier("mobile", number);
    const isRecycled = holder && holder.id !== user.id && (await numberHandovers.mayTake(number, holder, caller));
    return isRecycled ? numberHandovers.take(number, holder, change) : change();
  };
}
