import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { IPhones } from "./attestation-formats.js";
import { ok } from "./device.js";
import { appClient } from "./server.js";

export const phones = new AndroidPhones();

export const iPhone = new IPhones();

/** A client's `attestation` that accepts both kinds. */
export const EITHER_PLATFORM = {
  ...iPhone.settings,
  android: { ...phones.settings.android, roots: phones.settings.roots },
};

export function attestingClient(id, { required, ...settings } = {}) {
  return appClient(id, { dpop: "optional", attestation: { ...phones.settings, required }, ...settings });
}

/** The parameters for /device/attestation. */
export async function attestationOf(device, phone = phones.fromFactory()) {
  const { challenge } = await ok(device.post("/code/challenge"));
  const { format = "android-key" } = phone;
  return { challenge, format, attestation: phone.attestFor(challenge, device.key.thumbprint) };
}

export async function attest(device, phone) {
  return device.postJson("/device/attestation", await attestationOf(device, phone));
}

export async function attestedDevice(server, { phone, ...options } = {}) {
  const device = server.keyedDevice(options);
  await ok(attest(device, phone));
  return device;
}
