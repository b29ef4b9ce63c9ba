import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { ok } from "./device.js";
import { appClient } from "./server.js";

export const phones = new AndroidPhones();

/** Nothing tells it from other phones, as with Apple's. */
const namelessPhone = phones.fromFactory();

export function attestingClient(id, { required, ...settings } = {}) {
  return appClient(id, { dpop: "optional", attestation: { ...phones.settings, required }, ...settings });
}

/** The parameters for /device/attestation. */
export async function attestationOf(device, phone = namelessPhone) {
  const { challenge } = await ok(device.post("/code/challenge"));
  return { challenge, format: "android-key", attestation: phone.attestFor(challenge, device.key.thumbprint) };
}

export async function attest(device, phone) {
  return device.postJson("/device/attestation", await attestationOf(device, phone));
}

export async function attestedDevice(server, { phone, ...options } = {}) {
  const device = server.keyedDevice(options);
  await ok(attest(device, phone));
  return device;
}
