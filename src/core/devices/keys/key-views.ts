import { z } from "zod";
import { isoTime } from "../../../base/clock.js";
import { shape, timeField, type ValueOf } from "../../../base/shape.js";
import { type DeviceKey, deviceKeysOf } from "../../accounts/credentials.js";
import type { User } from "../../accounts/user.js";
import type { Session } from "../../sessions/session.js";
import { deviceAt } from "./key-removals.js";
import { lastUsedFirst } from "./key-use.js";

export const DEVICE_KEY = shape(
  "DeviceKey",
  () =>
    z.object({
      id: z.string().describe("The id with which the key is removed."),
      name: z.string().nullable(),
      clientId: z.string().describe("The one client in which it logs in."),
      deviceId: z.string().describe("The one device on which it logs in."),
      current: z.boolean().describe("Whether this request came from that client and device."),
      createdAt: timeField("When it was enrolled."),
      lastUsedAt: timeField("Its last login, to within an hour.").nullable(),
    }),
  {
    id: "5c1d8e0a-93b4-4f6e-b2a7-6d40f19c3e85",
    name: "Face ID on iPhone",
    clientId: "app",
    deviceId: "7d444840-9dc0-41d1-b245-5ffdce74fad2",
    current: true,
    createdAt: "2027-03-01T08:00:00.000Z",
    lastUsedAt: null,
  },
);

export const DEVICE_KEYS = shape(
  "DeviceKeys",
  () => z.object({ deviceKeys: z.array(DEVICE_KEY.schema()).describe("The most recently used first.") }),
  { deviceKeys: [DEVICE_KEY.example] },
);

export function deviceKeyView(key: DeviceKey, asker?: Session): ValueOf<typeof DEVICE_KEY> {
  return {
    id: key.id,
    name: key.name ?? null,
    clientId: key.clientId,
    deviceId: key.deviceId,
    current: asker !== undefined && deviceAt(asker)(key),
    createdAt: isoTime(key.createdAt),
    lastUsedAt: key.lastUsedAt === undefined ? null : isoTime(key.lastUsedAt),
  };
}

export function deviceKeysView(user: User, asker?: Session): ValueOf<typeof DEVICE_KEYS> {
  return { deviceKeys: lastUsedFirst(deviceKeysOf(user)).map((key) => deviceKeyView(key, asker)) };
}
