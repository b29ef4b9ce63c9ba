import type { EndReason, Session } from "./session.js";

/** Each tab of a site may hold tokens of its own. Together they count as one device. */
const SESSIONS_PER_BROWSER = 10;

/**
 * The longest unused of one user's sessions in one client, beyond `maxDevices`.
 * The order depends on the sessions alone, so parallel logins choose the same ones.
 */
export function* beyondCap(sessions: readonly Session[], maxDevices: number): Generator<[Session, EndReason]> {
  const newestFirst = sessions.toSorted((a, b) => b.rotation.issuedAt - a.rotation.issuedAt || (a.id < b.id ? -1 : 1));
  const kept = new Map<string, { online: number; offline: number }>();
  for (const session of newestFirst) {
    const device = JSON.stringify(
      session.kind === "app" ? ["app", session.deviceId ?? session.id] : ["browser", session.browserId],
    );
    const counts = kept.get(device) ?? (kept.size < maxDevices ? { online: 0, offline: 0 } : undefined);
    if (!counts) {
      yield [session, "device_cap"];
      continue;
    }
    kept.set(device, counts);
    // Counted apart, so that silent renewals never push out a grant of offline access.
    if (++counts[session.scope.includes("offline_access") ? "offline" : "online"] > SESSIONS_PER_BROWSER)
      yield [session, "replaced"];
  }
}
