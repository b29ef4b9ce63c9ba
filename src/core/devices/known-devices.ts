import { type Clock, DAY } from "../../base/clock.js";
import { RecordKind, type RecordStore } from "../../base/storage/records.js";
import type { Vault } from "../../base/vault.js";
import type { User } from "../accounts/user.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";
import { type Device, isSharedDeviceId } from "./device.js";

const REMEMBERED_MS = 180 * DAY;

type Owner = Pick<User, "id" | "securityStamp">;

interface Dependencies {
  recordStore: RecordStore;
  sessions: Sessions;
  vault: Vault;
  clock: Clock;
}

function isOn(session: Session, { kind, id }: Device): boolean {
  if (session.kind === "app") return kind === "app" && session.deviceId === id;
  return session.kind === "browser" && kind === "browser" && session.browserId === id;
}

/** The devices on which a user has logged in. They have allowances of their own, which a stranger cannot use up. */
export class KnownDevices {
  private readonly marks: RecordKind<true>;

  constructor(private readonly deps: Dependencies) {
    this.marks = new RecordKind("known-device", deps);
  }

  async remember(user: Owner, device: Device): Promise<void> {
    if (device.kind === "unnamed" || isSharedDeviceId(device.key)) return;
    await this.marks.put(this.keyOf(user, device), true, { userId: user.id, lifeMs: REMEMBERED_MS });
  }

  /** What replaces the mark has expired and names no user, so nothing stays of an account that was deleted. */
  forget(user: Owner, device: Device): Promise<void> {
    return this.marks.put(this.keyOf(user, device), true, { lifeMs: 0 });
  }

  /** A device that is logged in counts even without a mark, as after a change of password on it. */
  async knows(user: Owner, device: Device): Promise<boolean> {
    if (isSharedDeviceId(device.key)) return false;
    if (await this.marks.get(this.keyOf(user, device))) return true;
    return (await this.deps.sessions.activeOf(user.id)).some((session) => isOn(session, device));
  }

  /** A new security stamp forgets the devices that knew the old password. */
  private keyOf({ id, securityStamp }: Owner, device: Device): string {
    return this.deps.vault.digest(id, `${securityStamp}`, device.key);
  }
}
