import { randomUUID } from "node:crypto";
import type { Timeline } from "../../base/storage/timeline.js";
import type { Rotation } from "./rotation.js";

export type EndReason =
  | "logout"
  | "replaced"
  | "revoked"
  | "token_reuse"
  | "device_cap"
  | "remote_sign_out"
  | "password_changed"
  | "consent_withdrawn"
  | "account_disabled"
  | "account_deleted";

/** The client of a browser's single sign-on session. No real client's id has a space. */
export const HOSTED_PAGES = "hosted pages";

/** The token number of a session whose authorization code is not redeemed yet. */
export const PENDING = -1;

export interface Device {
  userId: string;
  clientId: string;
  deviceId: string;
}

/** One login of one user, in one client, on one device. All its tokens end with it. */
export interface Session extends Device {
  id: string;
  deviceName?: string;
  scope: string[];
  /** How the user was proven (RFC 8176). */
  amr: string[];
  /** When the user was proven. Single sign-on makes that earlier than `createdAt`. */
  authTime: number;
  /** The `deviceId` of the browser session that this one came from. */
  browser?: string;
  createdAt: number;
  /** When its last token runs out. The row is deleted after that, ended or not. */
  expiresAt: number;
  rotation: Rotation;
  ended?: undefined;
}

/** All that is kept of a session once it has ended: enough to tell the device why, and nothing about a person. */
export interface EndedSession {
  id: string;
  expiresAt: number;
  ended: Ending;
}

/** Stands in where the caller names no device. No real deviceId has a space. */
export function unnamedDevice(): string {
  return `unnamed ${randomUUID()}`;
}

export function namedDeviceOf({ deviceId }: Session): string | undefined {
  return deviceId.includes(" ") ? undefined : deviceId;
}

export function isPending(session: Session): boolean {
  return session.rotation.newest === PENDING;
}

export interface Ending {
  reason: EndReason;
  at: number;
}

/** Each write is atomic and reports whether it won. */
export interface SessionStore {
  byId(id: string): Promise<Session | EndedSession | undefined>;
  /** "Live" means not ended. Whether it has expired is the caller's to check. */
  liveOnDevice(device: Device): Promise<Session | undefined>;
  liveOfUser(userId: string): Promise<Session[]>;
  /** Loses if the device has a live session. */
  insert(session: Session): Promise<boolean>;
  /** Loses if the session has ended, or another refresh got there first. */
  rotate(id: string, expectedNewest: number, renewal: Pick<Session, "rotation" | "expiresAt">): Promise<boolean>;
  endings: Timeline;
  /** Loses if it has ended already. */
  end(id: string, ending: Ending): Promise<boolean>;
}
