import { DeviceKeyEnrolment } from "../../core/devices/keys/key-enrolment.js";
import { keyProofs, type ProveDeviceKey } from "../../core/devices/keys/key-proofs.js";
import { deviceLister, type ListDevices } from "../../core/sessions/devices-view.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";

export interface DeviceKeyServices {
  proveDeviceKey: ProveDeviceKey;
  deviceKeyEnrolment: DeviceKeyEnrolment;
  listDevices: ListDevices;
}

export function deviceKeyServices({ issuer, stores, clock }: Foundation, features: Features): DeviceKeyServices {
  const { users, sessions, keyChallenges, deviceKeyIndex, deviceKeyRemovals, events } = features;
  const proveDeviceKey = keyProofs({ issuer, keyChallenges });
  const deviceKeyEnrolment = new DeviceKeyEnrolment({
    users,
    expiring: stores.expiring,
    sessions,
    proveDeviceKey,
    deviceKeyIndex,
    deviceKeyRemovals,
    events,
    clock,
  });
  const { clients, attestedKeys } = features;
  const listDevices = deviceLister({
    sessions,
    isAttested: ({ clientId = "", keyThumbprint }) => attestedKeys.isAttested(clients.find(clientId), keyThumbprint),
  });
  return { proveDeviceKey, deviceKeyEnrolment, listDevices };
}
