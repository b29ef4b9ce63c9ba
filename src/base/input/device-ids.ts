import { isUnset } from "./unset-values.js";

/** What platforms give an app that may not know the device: Android's constants, and zeros in any grouping. */
const PLACEHOLDER_ID = /^(?:unknown|9774d56d682e549c|02:00:00:00:00:00|[0:-]+)$/i;

/** Whether strangers' phones send this deviceId too. It must then prove nothing, and have no allowance of its own. */
export function isSharedDeviceId(deviceId: string): boolean {
  return isUnset(deviceId) || PLACEHOLDER_ID.test(deviceId);
}
