import type { Session } from "./session.js";

/** Each tab of a site may hold tokens of its own. Together they count as one device. */
const SESSIONS_PER_BROWSER = 10;

/**
 * The longest unused of one user's sessions in one client, beyond `maxDevices`.
 * The order depends on the sessions alone, so parallel logins choose the same ones.
 */
export function beyondCap(sessions: readonly Session[], maxDevices: number): Session[] {
  const newestFirst = sessions.toSorted((a, b) => b.rotation.issuedAt - a.rotation.issuedAt || (a.id < b.id ? -1 : 1));
  const keptOnDevice = new Map<string, number>();
  return newestFirst.filter((session) => {
    const device = session.browser ?? session.deviceId;
    const kept = keptOnDevice.get(device) ?? 0;
    if (kept === 0 ? keptOnDevice.size >= maxDevices : kept >= SESSIONS_PER_BROWSER) return true;
    keptOnDevice.set(device, kept + 1);
    return false;
  });
}
