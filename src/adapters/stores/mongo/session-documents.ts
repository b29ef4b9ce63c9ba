import type { EndedSession, Session, SessionPlace } from "../../../core/sessions/session.js";
import type { SessionDocument } from "./models.js";

/**
 * What the unique index of live sessions holds beside the user. It takes two missing values for duplicates, so each
 * session has both. No real clientId or deviceId has a space.
 */
export function deviceSlotOf(place: SessionPlace): Pick<SessionDocument, "clientId" | "deviceId"> | undefined {
  if (place.kind === "browser") return { clientId: "hosted pages", deviceId: `browser ${place.browserId}` };
  return place.deviceId === undefined ? undefined : { clientId: place.clientId, deviceId: place.deviceId };
}

/** A list of one, which the TTL index takes as that date. Release 0.1 fails on it, where it would misread the session. */
export const expiryOf = (expiresAt: number): [Date] => [new Date(expiresAt)];

const timeOf = (expiry: Date | [Date]): number => (Array.isArray(expiry) ? expiry[0] : expiry).getTime();

export function sessionDocument({ id, userId, expiresAt, ...data }: Session): SessionDocument {
  const slot = deviceSlotOf(data) ?? { clientId: data.clientId, deviceId: `unnamed ${id}` };
  return { _id: id, live: true, userId, ...slot, expiresAt: expiryOf(expiresAt), data };
}

export function toSession({ _id, userId, expiresAt, data }: SessionDocument): Session {
  return { id: _id, userId, expiresAt: timeOf(expiresAt), ...data };
}

export function toAnySession(document: SessionDocument): Session | EndedSession {
  const { _id, expiresAt, ended } = document;
  return ended ? { id: _id, expiresAt: timeOf(expiresAt), ended } : toSession(document);
}
