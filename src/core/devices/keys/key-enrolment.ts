import { randomUUID } from "node:crypto";
import { type Clock, MINUTE } from "../../../base/clock.js";
import { ApiError } from "../../../base/errors.js";
import { Rollback } from "../../../base/rollback.js";
import type { ExpiringStore } from "../../../base/storage/expiring-store.js";
import { accountChanged, editAsProven } from "../../accounts/accounts.js";
import { type DeviceKey, deviceKeysOf, withoutDeviceKeys } from "../../accounts/credentials.js";
import type { User, UserStore } from "../../accounts/user.js";
import { type Client, notBeforeClient } from "../../clients/client.js";
import { requireLogin } from "../../clients/clients.js";
import type { Events } from "../../events/events.js";
import type { Session } from "../../sessions/session.js";
import type { Sessions } from "../../sessions/sessions.js";
import { appDevice } from "../device.js";
import { type DeviceKeyIndex, indexNameOf } from "./key-index.js";
import type { ProveDeviceKey } from "./key-proofs.js";
import { type DeviceKeyRemovals, deviceAt } from "./key-removals.js";
import { lastUsedFirst } from "./key-use.js";

const MAX_KEYS = 20;

interface Enroller {
  client: Client;
  user: User;
  session: Session;
}

/** The user's keys that make way for a new one. Each new install brings a new deviceId, so the cap refuses nobody. */
function displacedBy(key: DeviceKey, user: User): { replaced: DeviceKey[]; beyondCap: DeviceKey[] } {
  const held = deviceKeysOf(user);
  const replaced = held.filter(deviceAt(key));
  return { replaced, beyondCap: lastUsedFirst(held.filter((it) => !replaced.includes(it))).slice(MAX_KEYS - 1) };
}

interface Dependencies {
  users: UserStore;
  expiring: ExpiringStore;
  sessions: Sessions;
  proveDeviceKey: ProveDeviceKey;
  deviceKeyIndex: DeviceKeyIndex;
  deviceKeyRemovals: DeviceKeyRemovals;
  events: Events;
  clock: Clock;
}

/** Gives a user a key that logs in on the device of their session. */
export class DeviceKeyEnrolment {
  constructor(private readonly deps: Dependencies) {}

  async enrol(enroller: Enroller, { proof, name }: { proof: string; name?: string }): Promise<DeviceKey> {
    const { proveDeviceKey, deviceKeyIndex, clock } = this.deps;
    const { client, user, session } = enroller;
    requireLogin(client, "device");
    const { deviceId } = session;
    if (deviceId === undefined)
      throw new ApiError("device_id_required", "This session is on no device. Log in with a deviceId first.");
    const thumbprint = await proveDeviceKey(proof, { client, device: appDevice(deviceId) });
    const key: DeviceKey = {
      kind: "deviceKey",
      id: randomUUID(),
      thumbprint,
      clientId: client.id,
      deviceId,
      enrolledBy: session.id,
      name,
      createdAt: notBeforeClient(client, clock()),
    };
    await this.exclusively(key, async () => {
      const holder = await deviceKeyIndex.find(client, deviceId, thumbprint);
      if (holder && holder.user.id !== user.id)
        throw new ApiError("device_key_taken", "Another account has enrolled this key. Make one key for each account.");
      await this.store(enroller, key);
    });
    return key;
  }

  /** An entry of the index replaces whatever is there, so two accounts must not both find the key free. */
  private async exclusively(key: DeviceKey, work: () => Promise<void>): Promise<void> {
    const { expiring } = this.deps;
    const lock = `limit:device-key:${indexNameOf(key)}`;
    const { accepted } = await expiring.increment(lock, 1, MINUTE);
    if (!accepted) throw new ApiError("conflict", "Another request is enrolling this key. Try again.");
    try {
      await work();
    } finally {
      await expiring.delete(lock).catch(() => {});
    }
  }

  /** The key logs in only once it is in the index. That comes last, so a crash on the way lets nobody in. */
  private store({ client, user, session }: Enroller, key: DeviceKey): Promise<void> {
    const { sessions, deviceKeyIndex, deviceKeyRemovals } = this.deps;
    return Rollback.around(async (rollback) => {
      await this.addCredential(user, key);
      rollback.add(async () => {
        await deviceKeyRemovals.take(user.id, ({ id }) => id === key.id, "revoked");
        await deviceKeyIndex.drop(key);
      });
      // Read after the write: a sign-out either sees this key or is seen here.
      await sessions.require(session.id, "invalid_token");
      await deviceKeyIndex.add(user.id, key);
      // A deletion in between would leave an entry that names the user.
      if (!(await deviceKeyIndex.find(client, key.deviceId, key.thumbprint))) throw accountChanged();
    });
  }

  private async addCredential(user: User, key: DeviceKey): Promise<void> {
    const { users, deviceKeyRemovals, events } = this.deps;
    let before = user;
    await editAsProven(users, user, (stored) => {
      before = stored;
      const rest = withoutDeviceKeys(stored, Object.values(displacedBy(key, stored)).flat());
      return { ...rest, credentials: [...rest.credentials, key] };
    });
    const { replaced, beyondCap } = displacedBy(key, before);
    await deviceKeyRemovals.noteRemoved(user.id, replaced, "replaced");
    await deviceKeyRemovals.noteRemoved(user.id, beyondCap, "key_cap");
    events.record({ type: "device_key_enrolled", userId: user.id, clientId: key.clientId });
  }
}
