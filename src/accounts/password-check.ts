import { ApiError } from "../http/errors.js";
import type { GuessThrottle } from "./guess-throttle.js";
import type { Passwords } from "./passwords.js";
import type { PhoneNumbers } from "./phone-numbers.js";
import type { User, UserStore } from "./user.js";
import { usernameKey } from "./usernames.js";

/** Whom a login name stands for. An unknown name gets an `account` too, so that it is throttled alike. */
export interface Claimant {
  account: string;
  user: User | undefined;
}

/** A new password starts with a clean slate, so a user who failed and then reset it is not kept waiting. */
export function claimantOf(user: User): Claimant {
  return { account: `${user.id} ${user.passwordChangedAt ?? ""}`, user };
}

interface Dependencies {
  users: UserStore;
  passwords: Passwords;
  phoneNumbers: PhoneNumbers;
  guessThrottle: GuessThrottle;
}

/** The one way to check a password, for every route that takes one. */
export class PasswordCheck {
  constructor(private readonly deps: Dependencies) {}

  /** A name that reads as a mobile number means that number's owner, and never a user of that name. */
  async identify(loginName: string): Promise<Claimant> {
    const { users, passwords, phoneNumbers } = this.deps;
    // Asked this early, a flood of logins is turned away cheaply, and nobody's image code is spent on it.
    await passwords.requireRoom();
    const mobile = phoneNumbers.read(loginName)?.number;
    const key = usernameKey(loginName);
    const user = await (mobile ? users.byMobile(mobile) : users.byUsernameKey(key));
    return user ? claimantOf(user) : { account: `unknown ${mobile ?? key}`, user };
  }

  async prove({ account, user }: Claimant, password: string, address: string): Promise<User> {
    const { passwords, guessThrottle } = this.deps;
    const { matches, outdated } = await guessThrottle.guess(account, address, () =>
      passwords.verify(password, user?.passwordHash),
    );
    if (!matches || !user?.passwordHash)
      throw new ApiError("invalid_credentials", "Wrong user name or password.", { userId: user?.id });
    return outdated ? this.upgrade(user, user.passwordHash, password) : user;
  }

  private async upgrade(user: User, oldHash: string, password: string): Promise<User> {
    const { users, passwords } = this.deps;
    // A full hash queue is no reason to refuse a right password. The next login upgrades it.
    const passwordHash = await passwords.hash(password).catch(() => undefined);
    if (passwordHash === undefined) return user;
    // Only over the old hash, so that it cannot undo a change of password.
    await users.edit(user.id, (stored) => (stored.passwordHash === oldHash ? { ...stored, passwordHash } : undefined));
    return user;
  }
}
