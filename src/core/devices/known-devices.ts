import { DAY } from "../../base/clock.js";
import { isSharedDeviceId } from "../../base/input/device-ids.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Vault } from "../../base/vault.js";
import type { User } from "../accounts/user.js";

const REMEMBERED_MS = 180 * DAY;

type Owner = Pick<User, "id" | "passwordChangedAt">;

interface Dependencies {
  expiring: ExpiringStore;
  activeSessionsOf(userId: string): Promise<{ deviceId: string }[]>;
  vault: Vault;
}

/** The devices on which a user has logged in. They have allowances of their own, which a stranger cannot use up. */
export class KnownDevices {
  constructor(private readonly deps: Dependencies) {}

  remember(user: Owner, deviceId: string): Promise<void> {
    return this.deps.expiring.set(this.keyOf(user, deviceId), "1", REMEMBERED_MS);
  }

  /** A device that is logged in counts even when the expiring store has forgotten it. */
  async knows(user: Owner, deviceId: string): Promise<boolean> {
    if (isSharedDeviceId(deviceId)) return false;
    const { expiring, activeSessionsOf } = this.deps;
    if ((await expiring.get(this.keyOf(user, deviceId))) !== undefined) return true;
    return (await activeSessionsOf(user.id)).some((session) => session.deviceId === deviceId);
  }

  /** A new password forgets the devices that knew the old one. */
  private keyOf({ id, passwordChangedAt }: Owner, deviceId: string): string {
    return `limit:known-device:${this.deps.vault.digest(id, `${passwordChangedAt}`, deviceId)}`;
  }
}
