import { isoTime } from "../../base/clock.js";
import type { Session } from "./session.js";

/** The most recently used first. */
export function devicesView(sessions: readonly Session[], currentId?: string) {
  const devices = sessions
    .toSorted((a, b) => b.rotation.issuedAt - a.rotation.issuedAt)
    .map((session) => ({
      id: session.id,
      deviceId: session.deviceId ?? null,
      deviceName: session.deviceName ?? null,
      clientId: session.clientId ?? null,
      current: session.id === currentId,
      createdAt: isoTime(session.createdAt),
      lastSeenAt: isoTime(session.rotation.issuedAt),
    }));
  return { devices };
}
