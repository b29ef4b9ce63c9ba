import type { Clock } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { accountChanged, editAsProven, isAsProven } from "../accounts/accounts.js";
import { type DeviceKey, deviceKeysOf, passwordOf, withoutDeviceKeys, withPassword } from "../accounts/credentials.js";
import { noNameForPassword } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Device } from "../devices/device.js";
import { type DeviceKeyRemovals, devicesBut, everyDevice } from "../devices/keys/key-removals.js";
import { deviceOfSession, type KnownDevices } from "../devices/known-devices.js";
import type { Events } from "../events/events.js";
import { ownerAsClaimant, type PasswordCheck } from "../factors/password-check.js";
import { isUnsetPassword, type Passwords } from "../factors/passwords.js";
import type { Admitted } from "../login/attempts.js";
import { requireRecentLogin } from "../sessions/recent-login.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";

interface Dependencies {
  users: UserStore;
  passwords: Passwords;
  passwordCheck: PasswordCheck;
  sessions: Sessions;
  knownDevices: KnownDevices;
  deviceKeyRemovals: DeviceKeyRemovals;
  events: Events;
  clock: Clock;
}

/** Changes of a password, and the sign-outs that go with them. */
export class PasswordChanges {
  constructor(private readonly deps: Dependencies) {}

  async change(
    { user, session }: { user: User; session: Session },
    { oldPassword, password }: { oldPassword?: string; password: string },
    address: string,
  ): Promise<void> {
    const { passwords, passwordCheck, clock } = this.deps;
    if (user.guest) throw noNameForPassword();
    passwords.requireAcceptable(password);
    if (await this.hasNoPassword(user, oldPassword, address)) requireRecentLogin({ user, session }, clock);
    else if (oldPassword === undefined) throw new ApiError("invalid_request", "Parameter oldPassword is required.");
    else await passwordCheck.prove(ownerAsClaimant(user), oldPassword, address);
    await this.replace(user, password, address, { kept: session, staysKnown: deviceOfSession(session) });
  }

  /** For a user who has proven their number on this device. */
  async reset({ user, dormant }: Admitted, password: string, address: string, device: Device): Promise<void> {
    const isKnown = await this.deps.knownDevices.knows(user, device);
    await this.replace(user, password, address, { staysKnown: isKnown ? device : undefined, dormant });
  }

  /** Signs out every session but `kept`, removes every key but its own, and forgets every device but `staysKnown`. */
  async replace(
    user: User,
    password: string,
    caller: string,
    { kept, staysKnown, dormant }: { kept?: Session; staysKnown?: Device; dormant?: true } = {},
  ): Promise<void> {
    const { users, passwords, sessions, knownDevices, deviceKeyRemovals, clock } = this.deps;
    const passwordHash = await passwords.hash(password, caller);
    // The hash took a while. A change that has been overtaken meanwhile must sign nobody out.
    if (kept) await sessions.require(kept.id, "invalid_token");
    if (!isAsProven(await users.byId(user.id), user)) throw accountChanged();
    const securityStamp = Math.max(clock(), user.securityStamp + 1);
    const devices = kept ? devicesBut(kept) : everyDevice;
    const write = async (): Promise<void> => {
      // A key that was enrolled a moment ago goes in the same write, so that no crash lets it outlast the old password.
      let late: DeviceKey[] = [];
      await editAsProven(users, user, (stored) => {
        late = deviceKeysOf(stored).filter(devices);
        return { ...withPassword(withoutDeviceKeys(stored, late), passwordHash, securityStamp), securityStamp };
      });
      await deviceKeyRemovals.noteRemoved(user.id, late, "password_changed");
      this.deps.events.record({ type: "password_changed", userId: user.id, dormant });
    };
    const signOut = () => sessions.endAround(user.id, "password_changed", write, ({ id }) => id !== kept?.id);
    await deviceKeyRemovals.around(user, devices, "password_changed", signOut);
    // The password has changed, so a failure here must not say otherwise.
    if (staysKnown) await knownDevices.remember({ id: user.id, securityStamp }, staysKnown).catch(() => {});
  }

  /** The hash of an encoder's word for "unset" opens nothing, and its user cannot know it. */
  private async hasNoPassword(user: User, oldPassword: string | undefined, address: string): Promise<boolean> {
    if (!passwordOf(user)) return true;
    const word = oldPassword ?? "undefined";
    return isUnsetPassword(word) && (await this.deps.passwords.verify(word, user, address)).matches;
  }
}
