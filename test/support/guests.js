import { decodeJwt } from "jose";
import { ADMIN, asAdmin } from "./admin.js";
import { ok } from "./device.js";
import { appClient } from "./server.js";

export const DAY = 86_400;

export function guestClient(id, settings = {}) {
  const logins = ["form", "mobile", "openid", "social", "guest"];
  return appClient(id, { logins, grants: ["refresh_token", "password"], ...settings });
}

export function guestSettings({ app, clients = [], ...rest } = {}) {
  return { codes: { sms: { resendSeconds: 0 } }, app: guestClient("app", app), clients: [ADMIN, ...clients], ...rest };
}

export const subOf = ({ access_token }) => decodeJwt(access_token).sub;

/** A new guest on `device`. */
export async function newGuest(device, fields) {
  const tokens = await ok(device.post("/authentication/guest", fields));
  return { device, tokens, id: subOf(tokens), guestToken: tokens.access_token };
}

export async function audited(server, type, userId) {
  return (await ok(asAdmin(server, `get /admin/audit?type=${type}&userId=${userId}`))).events;
}
