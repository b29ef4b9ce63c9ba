import type { IncomingMessage } from "node:http";
import { ApiError } from "../../base/errors.js";

const DEVICE_ID = /^[\x21-\x7e]{1,128}$/;

/** A request header, as OpenAPI describes it. */
export interface RequestHeader {
  name: string;
  required: boolean;
  description: string;
  pattern?: RegExp;
  example?: string;
}

export const DEVICE_ID_HEADER: RequestHeader = {
  name: "deviceId",
  required: true,
  description: "A random id that the app makes once and keeps, such as a UUID.",
  pattern: DEVICE_ID,
  example: "my-phone",
};

/** Node joins a repeated header with ", ", so a repeated deviceId fails the pattern too. */
export function optionalDeviceId(req: IncomingMessage): string | undefined {
  const deviceId = req.headers.deviceid;
  if (!deviceId) return undefined;
  if (typeof deviceId === "string" && DEVICE_ID.test(deviceId)) return deviceId;
  throw new ApiError("device_id_required", "The deviceId header must be 1 to 128 visible ASCII characters.");
}

export function requireDeviceId(req: IncomingMessage): string {
  const deviceId = optionalDeviceId(req);
  if (deviceId === undefined) throw new ApiError("device_id_required", "The deviceId header is required.");
  return deviceId;
}

/** What follows the scheme's name in an Authorization header, or `undefined` under another scheme. */
export function credentialsOf(scheme: "basic" | "bearer" | "dpop", header: string | undefined): string | undefined {
  const [, name, credentials] = /^(\S+)[ \t]+(\S.*)$/.exec(header?.trim() ?? "") ?? [];
  return name?.toLowerCase() === scheme ? credentials : undefined;
}
