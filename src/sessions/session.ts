import type { Rotation } from "./rotation.js";

export type EndReason = "logout" | "replaced" | "token_reuse";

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
  createdAt: number;
  /** When its last token runs out. The row is deleted after that, ended or not. */
  expiresAt: number;
  rotation: Rotation;
  ended?: Ending;
}

export interface Ending {
  reason: EndReason;
  at: number;
}

/** Each write is atomic and reports whether it won. */
export interface SessionStore {
  byId(id: string): Promise<Session | undefined>;
  /** "Live" means not ended. Whether it has expired is the caller's to check. */
  liveOnDevice(device: Device): Promise<Session | undefined>;
  liveOfUser(userId: string): Promise<Session[]>;
  /** Loses if the device has a live session. */
  insert(session: Session): Promise<boolean>;
  /** Loses if the session has ended, or another refresh got there first. */
  rotate(id: string, expectedNewest: number, renewal: Pick<Session, "rotation" | "expiresAt">): Promise<boolean>;
  /** Loses if it has ended already. */
  end(id: string, ending: Ending): Promise<boolean>;
}
