import { generateKeyPairSync, sign } from "node:crypto";
import { ok } from "./device.js";
import { appClient } from "./server.js";

export const keyClient = (id, settings) => appClient(id, { logins: ["form", "mobile", "device"], ...settings });

export const encodePart = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

export function newDeviceKey(namedCurve = "P-256") {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve });
  return { privateKey, jwk: publicKey.export({ format: "jwk" }) };
}

/** Made by hand, as an app would, so that a test can get any part of it wrong. */
export function signProof({ privateKey, jwk }, claims, { header, dsaEncoding = "ieee-p1363", hash = "sha256" } = {}) {
  const signed = `${encodePart({ typ: "device+jwt", alg: "ES256", jwk, ...header })}.${encodePart(claims)}`;
  return `${signed}.${sign(hash, Buffer.from(signed), { key: privateKey, dsaEncoding }).toString("base64url")}`;
}

export async function freshClaims(device) {
  const { challenge } = await ok(device.fetch("/code/challenge", {}));
  return { aud: device.server.issuer, challenge };
}

export const proofBy = async (device, key) => signProof(key, await freshClaims(device));

export async function enrol(device, tokens, key, fields) {
  return device.bearer("post", "/user/device-keys", tokens).send({ proof: await proofBy(device, key), ...fields });
}

export async function keyLogin(device, key) {
  return device.post("/authentication/device", { proof: await proofBy(device, key) });
}

/** A device that is logged in with `tokens`, and has enrolled a new key. */
export async function enrolled(device, tokens) {
  const key = newDeviceKey();
  const { id: keyId } = await ok(enrol(device, tokens, key));
  return { device, tokens, key, keyId, logIn: () => keyLogin(device, key) };
}

/** The same for a new account, which has a user name, a password and a number. */
export async function enrolledAccount(device) {
  const account = await device.signUp(await device.smsProof());
  return { ...account, ...(await enrolled(device, account.tokens)) };
}
