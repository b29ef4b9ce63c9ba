import type { Mobile } from "../../../base/input/phone-numbers.js";
import type { AttestedKey } from "../../attestation/attested-keys.js";
import { isSharedDeviceId } from "../../devices/device.js";

/** A request for one message, as the limits see it. */
export interface Send {
  mobile: Mobile;
  deviceKey: string;
  address: string;
  /** Whether the number's account has logged in on this device. Anyone else is a stranger. */
  isKnown: boolean;
  /** The key that the request has proven, if that key is attested. */
  attestedKey?: AttestedKey;
  /** Whether the attested devices' allowance pays for the message. Only admission sets it. */
  isOnAllowance?: boolean;
}

/** The block of 10,000 numbers that this one is in. */
export function prefixOf({ number }: Mobile): string {
  return number.slice(0, -4);
}

/** Phones that share a placeholder for a deviceId are told apart by their addresses. */
export function deviceOf({ deviceKey, address }: Send): string {
  return isSharedDeviceId(deviceKey) ? `${deviceKey} ${address}` : deviceKey;
}
