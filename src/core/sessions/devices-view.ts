import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { shape, timeField, type ValueOf } from "../../base/shape.js";
import type { Session } from "./session.js";
import type { Sessions } from "./sessions.js";

export const DEVICES = shape(
  "Devices",
  () => {
    const device = z.object({
      id: z.string().describe("The session's id, with which the device is signed out."),
      deviceId: z.string().nullable().describe("The `deviceId` that the app sent at its login."),
      deviceName: z.string().nullable(),
      clientId: z.string().nullable().describe("Null for a browser's login on the hosted pages."),
      current: z.boolean().describe("Whether this request came from it."),
      network: z
        .string()
        .nullable()
        .describe("Where it last logged in or refreshed from: a /24 of IPv4, or a /48 of IPv6."),
      bound: z.boolean().describe("Whether its tokens work only with its DPoP key."),
      attested: z.boolean().describe("Whether that key is attested now, as one of your app on a real phone."),
      createdAt: timeField("When the user logged in."),
      lastSeenAt: timeField("When it last logged in or refreshed its tokens."),
    });
    return z.object({ devices: z.array(device).describe("The most recently used first.") });
  },
  {
    devices: [
      {
        id: "e2a41d77-6c0b-4f95-a3d8-19b5c8e07f42",
        deviceId: "7d444840-9dc0-41d1-b245-5ffdce74fad2",
        deviceName: "iPhone",
        clientId: "app",
        current: true,
        network: "203.0.113.0/24",
        bound: true,
        attested: false,
        createdAt: "2027-03-01T08:00:00.000Z",
        lastSeenAt: "2027-03-02T09:30:00.000Z",
      },
    ],
  },
);

/** The most recently used first. `currentId` is the session that asks. */
export type ListDevices = (userId: string, currentId?: string) => Promise<ValueOf<typeof DEVICES>>;

export function deviceLister(deps: {
  sessions: Sessions;
  isAttested(session: Session): Promise<boolean>;
}): ListDevices {
  return async (userId, currentId) => {
    const devices = (await deps.sessions.activeOf(userId))
      .toSorted((a, b) => b.rotation.issuedAt - a.rotation.issuedAt)
      .map(async (session) => ({
        id: session.id,
        deviceId: session.deviceId ?? null,
        deviceName: session.deviceName ?? null,
        clientId: session.clientId ?? null,
        current: session.id === currentId,
        network: session.network ?? null,
        bound: session.keyThumbprint !== undefined,
        attested: await deps.isAttested(session),
        createdAt: isoTime(session.createdAt),
        lastSeenAt: isoTime(session.rotation.issuedAt),
      }));
    return { devices: await Promise.all(devices) };
  };
}
