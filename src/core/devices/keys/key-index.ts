import type { Clock } from "../../../base/clock.js";
import { sha256 } from "../../../base/secrets.js";
import { RecordKind, type RecordStore } from "../../../base/storage/records.js";
import { type DeviceKey, deviceKeysOf } from "../../accounts/credentials.js";
import type { User, UserStore } from "../../accounts/user.js";
import { type Client, predates } from "../../clients/client.js";

type KeyOnDevice = Pick<DeviceKey, "clientId" | "deviceId" | "thumbprint">;

export function indexNameOf({ clientId, deviceId, thumbprint }: KeyOnDevice): string {
  return sha256(JSON.stringify([clientId, deviceId, thumbprint])).toString("base64url");
}

/** Finds the user who enrolled a key. An entry only points the way: the user's credential is the truth. */
export class DeviceKeyIndex {
  private readonly entries: RecordKind<{ userId: string; keyId: string } | null>;

  constructor(private readonly deps: { recordStore: RecordStore; users: UserStore; clock: Clock }) {
    this.entries = new RecordKind("device-key", deps);
  }

  async find(
    client: Client,
    deviceId: string,
    thumbprint: string,
  ): Promise<{ user: User; key: DeviceKey } | undefined> {
    const entry = await this.entries.get(indexNameOf({ clientId: client.id, deviceId, thumbprint }));
    if (!entry) return undefined;
    const user = await this.deps.users.byId(entry.userId);
    const key = user && deviceKeysOf(user).find(({ id }) => id === entry.keyId);
    return user && key && !predates(client, key.createdAt) ? { user, key } : undefined;
  }

  add(userId: string, key: DeviceKey): Promise<void> {
    return this.entries.put(indexNameOf(key), { userId, keyId: key.id }, { userId });
  }

  /** Only tidies up after a key that its user no longer has, so it never fails. */
  async drop(key: DeviceKey): Promise<void> {
    const name = indexNameOf(key);
    const entry = await this.entries.get(name).catch(() => undefined);
    if (entry?.keyId === key.id) await this.entries.put(name, null, { lifeMs: 0 }).catch(() => {});
  }
}
