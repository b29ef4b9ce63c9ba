import { randomUUID } from "node:crypto";
import { isUnset } from "../../base/input/unset-values.js";

/** What platforms give an app that may not know the device: Android's constants, and zeros in any grouping. */
const PLACEHOLDER_ID = /^(?:unknown|9774d56d682e549c|02:00:00:00:00:00|[0:-]+)$/i;

/** Whether strangers' phones send this deviceId too. It must then prove nothing, and have no allowance of its own. */
export function isSharedDeviceId(deviceId: string): boolean {
  return isUnset(deviceId) || PLACEHOLDER_ID.test(deviceId);
}

/** Where a request comes from. */
export interface Device {
  /** An app names its device, and a browser has a cookie. Only the password grant may name none. */
  kind: "app" | "browser" | "unnamed";
  id: string;
  /** What its codes, budgets and pending sign-ups are stored under. No app can choose another kind's. */
  key: string;
  /** The thumbprint (RFC 7638) of the DPoP key that the request has proven, if it has proven one. */
  thumbprint?: string;
}

export function appDevice(deviceId: string, thumbprint?: string): Device {
  return { kind: "app", id: deviceId, key: deviceId, thumbprint };
}

export function browserDevice(id: string): Device {
  return { kind: "browser", id, key: `browser ${id}` };
}

/** An unnamed device is like no other, not even the one that the same caller was last time. */
export function deviceOrUnnamed(deviceId: string | undefined, thumbprint?: string): Device {
  if (deviceId !== undefined) return appDevice(deviceId, thumbprint);
  const id = randomUUID();
  return { kind: "unnamed", id, key: `unnamed ${id}`, thumbprint };
}
