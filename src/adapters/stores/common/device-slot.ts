import type { SessionPlace } from "../../../core/sessions/session.js";

/** What the unique index of live sessions holds beside the user. */
export interface DeviceSlot {
  /** A browser serves every client, so it has none. */
  clientId?: string;
  deviceId: string;
}

/** Gives `undefined` for a session that is on no device, of which a user may have any number. */
export function deviceSlotOf(place: SessionPlace): DeviceSlot | undefined {
  if (place.kind === "browser") return { deviceId: place.browserId };
  return place.deviceId === undefined ? undefined : { clientId: place.clientId, deviceId: place.deviceId };
}
