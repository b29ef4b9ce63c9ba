import { DeviceKeyEnrolment } from "../../core/devices/keys/key-enrolment.js";
import { keyProofs, type ProveKey } from "../../core/devices/keys/key-proofs.js";
import { deviceLister, type ListDevices } from "../../core/sessions/devices-view.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";

export interface DeviceKeyServices {
  proveKey: ProveKey;
  deviceKeyEnrolment: DeviceKeyEnrolment;
  listDevices: ListDevices;
}

export function deviceKeyServices({ issuer, stores, clock }: Foundation, features: Features): DeviceKeyServices {
  const { users, sessions, keyChallenges, deviceKeyIndex, deviceKeyRemovals, events } = features;
  const proveKey = keyProofs({ issuer, keyChallenges });
  const deviceKeyEnrolment = new DeviceKeyEnrolment({
    users,
    expiring: stores.expiring,
    sessions,
    proveKey,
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
  return { proveKey, deviceKeyEnrolment, listDevices };
}
