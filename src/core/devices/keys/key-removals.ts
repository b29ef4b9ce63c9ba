import { ApiError, storeUnavailable } from "../../../base/errors.js";
import { type DeviceKey, deviceKeysOf, withoutDeviceKeys } from "../../accounts/credentials.js";
import type { User, UserStore } from "../../accounts/user.js";
import type { Clients } from "../../clients/clients.js";
import type { Events } from "../../events/events.js";
import { amrOf, type EndReason, type Session } from "../../sessions/session.js";
import { MAX_RACES, type Sessions } from "../../sessions/sessions.js";
import type { DeviceKeyIndex } from "./key-index.js";

/** Where a key or a session is. */
type Place = Pick<Session, "clientId" | "deviceId">;

/** Picks some of a user's devices, by their keys and their sessions. */
export type Devices = (held: DeviceKey | Session) => boolean;

export const everyDevice: Devices = () => true;

export function deviceAt({ clientId, deviceId }: Place): Devices {
  return (place) => place.clientId === clientId && place.deviceId === deviceId;
}

function restsOn({ proofs }: Session, keyId: string): boolean {
  return proofs.some(({ method, basis }) => method === "swk" && basis?.key === keyId);
}

/** Whoever knew the password could enrol a key under the owner's deviceId. So a key stays only if it is the session's own. */
export function devicesBut(kept: Session): Devices {
  return (held) =>
    held.kind === "deviceKey" ? held.enrolledBy !== kept.id && !restsOn(kept, held.id) : held.id !== kept.id;
}

/** The `detail` of a removal's event. */
export type RemovalCause = EndReason | "user" | "operator" | "key_cap";

interface Dependencies {
  users: UserStore;
  clients: Clients;
  sessions: Sessions;
  deviceKeyIndex: DeviceKeyIndex;
  events: Events;
}

/** Takes device keys away, alone or with a sign-out. */
export class DeviceKeyRemovals {
  constructor(private readonly deps: Dependencies) {}

  /** Runs a sign-out that the devices must not be able to undo with their keys. */
  around(user: User, devices: Devices, reason: EndReason, signOut: () => Promise<void>): Promise<void> {
    const isOffered = this.deps.clients.all().some(({ logins }) => logins.includes("device"));
    if (!isOffered && deviceKeysOf(user).length === 0) return signOut();
    return this.shutOut(user.id, devices, { reason, cause: reason }, signOut);
  }

  /** `by` is the session that asks, if it is not an operator. A device that removes its own key stays logged in. */
  async remove(user: User, keyId: string, by?: Session): Promise<void> {
    const cause = by ? "user" : "operator";
    const key = deviceKeysOf(user).find(({ id }) => id === keyId);
    if (!key) {
      // An earlier try may have failed between the key and its session.
      const restsOnKey = (session: Session): boolean => session.id !== by?.id && restsOn(session, keyId);
      await this.deps.sessions.endAllOf(user.id, "remote_sign_out", restsOnKey);
      throw new ApiError("not_found", "The user has no such device key.");
    }
    if (by && deviceAt(by)(key)) await this.take(user.id, ({ id }) => id === keyId, cause);
    else await this.shutOut(user.id, deviceAt(key), { reason: "remote_sign_out", cause });
  }

  /** Gives the keys that this call removed. */
  async take(userId: string, which: (key: DeviceKey) => boolean, cause: RemovalCause): Promise<DeviceKey[]> {
    let taken: DeviceKey[] = [];
    const outcome = await this.deps.users.edit(userId, (stored) => {
      taken = deviceKeysOf(stored).filter(which);
      return taken.length > 0 ? withoutDeviceKeys(stored, taken) : undefined;
    });
    if (!outcome) return [];
    await this.noteRemoved(userId, taken, cause);
    return taken;
  }

  /** For keys that a write has just taken from the user. It never fails. */
  async noteRemoved(userId: string, keys: readonly DeviceKey[], cause: RemovalCause): Promise<void> {
    const { events, deviceKeyIndex } = this.deps;
    for (const { clientId } of keys) events.record({ type: "device_key_removed", userId, clientId, detail: cause });
    await Promise.all(keys.map((key) => deviceKeyIndex.drop(key)));
  }

  /**
   * The keys go first, so that a crash cannot leave a device signed out and able to come back.
   * Meanwhile a key may have opened a session, and a session may have enrolled a key, so it goes on until none has.
   */
  private async shutOut(
    userId: string,
    devices: Devices,
    { reason, cause }: { reason: EndReason; cause: RemovalCause },
    signOut?: () => Promise<void>,
  ): Promise<void> {
    const wasOpenedByKey = (session: Session): boolean => devices(session) && amrOf(session).includes("swk");
    await this.take(userId, devices, cause);
    await signOut?.();
    for (let race = 0; race < MAX_RACES; race++) {
      await this.deps.sessions.endAllOf(userId, reason, wasOpenedByKey);
      const late = await this.take(userId, devices, cause);
      if (late.length === 0) return;
    }
    throw storeUnavailable("Too many device keys were enrolled during this sign-out.");
  }
}
