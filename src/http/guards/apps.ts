// Callers that are an app on a device, before any user has logged in.

import type { Client } from "../../core/clients/client.js";
import { appDevice, type Device } from "../../core/devices/device.js";
import { DEVICE_ID_HEADER, requireDeviceId } from "../plumbing/headers.js";
import { client, clientIfNamed } from "./clients.js";
import { DPOP_ERRORS, DPOP_HEADER } from "./dpop.js";
import type { Guard } from "./guard.js";

export const anyDevice: Guard<{ deviceId: string }> = {
  who: "anyone who sends a `deviceId`",
  accepts: [],
  headers: [DEVICE_ID_HEADER],
  errors: ["device_id_required"],
  admit: ({ req }) => ({ deviceId: requireDeviceId(req) }),
};

export const app: Guard<{ client: Client; device: Device }> = {
  who: "an app, with its client's id and secret and a `deviceId`",
  accepts: client.accepts,
  headers: [DEVICE_ID_HEADER, DPOP_HEADER],
  errors: [...client.errors, ...anyDevice.errors, ...DPOP_ERRORS],
  async admit(exchange, { clientCheck, keyCheck }) {
    const caller = clientCheck.authenticate(exchange.req);
    const deviceId = requireDeviceId(exchange.req);
    return { client: caller, device: appDevice(deviceId, await keyCheck.keyFor(caller, exchange)) };
  },
};

export const appOrAnyDevice: Guard<{ client?: Client; device: Device }> = {
  ...app,
  who: "anyone who sends a `deviceId`. A client's id and secret are checked if they are sent",
  accepts: clientIfNamed.accepts,
  admit: (exchange, deps) =>
    exchange.req.headers.authorization
      ? app.admit(exchange, deps)
      : { device: appDevice(requireDeviceId(exchange.req)) },
};
