// How accounts appear in answers.
import { HOSTED_PAGES, namedDeviceOf, type Session } from "../sessions/session.js";
import type { Claims } from "../tokens/claims.js";
import type { User } from "./user.js";

export const isoTime = (milliseconds: number): string => new Date(milliseconds).toISOString();

export function userView(user: User, claims: Claims): Record<string, unknown> {
  return {
    id: user.id,
    username: user.username ?? null,
    mobile: user.mobile ?? null,
    nickname: user.nickname ?? null,
    avatar: user.avatar ?? null,
    authorities: user.authorities,
    identities: user.identities.map(({ providerId, providerUserId, nickname }) => ({
      providerId,
      providerUserId,
      nickname: nickname ?? null,
    })),
    claims,
  };
}

/** The most recently used first. */
export function devicesView(sessions: readonly Session[], currentId?: string): { devices: object[] } {
  const devices = sessions
    .toSorted((a, b) => b.rotation.issuedAt - a.rotation.issuedAt)
    .map((session) => ({
      id: session.id,
      deviceId: namedDeviceOf(session) ?? null,
      deviceName: session.deviceName ?? null,
      clientId: session.clientId === HOSTED_PAGES ? null : session.clientId,
      current: session.id === currentId,
      createdAt: isoTime(session.createdAt),
      lastSeenAt: isoTime(session.rotation.issuedAt),
    }));
  return { devices };
}
