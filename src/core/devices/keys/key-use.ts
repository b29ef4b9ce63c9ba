import { HOUR } from "../../../base/clock.js";
import type { DeviceKey } from "../../accounts/credentials.js";
import type { UserStore } from "../../accounts/user.js";

export function lastUsedFirst(keys: readonly DeviceKey[]): DeviceKey[] {
  return keys.toSorted((a, b) => (b.lastUsedAt ?? b.createdAt) - (a.lastUsedAt ?? a.createdAt));
}

/** Keeps `lastUsedAt` true to within an hour, so that repeated logins write nothing. */
export async function noteUse(users: UserStore, userId: string, key: DeviceKey, now: number): Promise<void> {
  if (now - (key.lastUsedAt ?? 0) < HOUR) return;
  await users.edit(userId, (stored) => ({
    ...stored,
    credentials: stored.credentials.map((it) => (it.id === key.id ? { ...key, lastUsedAt: now } : it)),
  }));
}
