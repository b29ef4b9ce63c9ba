import type { Timeline } from "../../base/storage/timeline.js";
import type { Proof, ProofMethod } from "../accounts/proof.js";
import type { Rotation } from "./rotation.js";

export const END_REASONS = [
  "logout",
  "replaced",
  "revoked",
  "token_reuse",
  "device_cap",
  "remote_sign_out",
  "password_changed",
  "consent_withdrawn",
  "account_disabled",
  "account_deleted",
  "guest_upgraded",
  "guest_merged",
] as const;

export type EndReason = (typeof END_REASONS)[number];

/** The token number of a session whose authorization code is not redeemed yet. */
export const PENDING = -1;

/** An app's own login. Only the password grant may name no device. */
interface InApp {
  kind: "app";
  clientId: string;
  deviceId?: string;
  browserId?: undefined;
}

/** A browser's login on the hosted pages, which serves every site. */
interface InBrowser {
  kind: "browser";
  clientId?: undefined;
  deviceId?: undefined;
  browserId: string;
}

/** What a client was given through an authorization request, out of that browser's login. */
interface OnSite {
  kind: "site";
  clientId: string;
  deviceId?: undefined;
  browserId: string;
}

export type SessionPlace = InApp | InBrowser | OnSite;

export type SessionKind = SessionPlace["kind"];

interface SessionFields {
  id: string;
  userId: string;
  deviceName?: string;
  scope: string[];
  /** At least one. A site's are its browser's, and so are older than `createdAt`. */
  proofs: Proof[];
  /** The thumbprint (RFC 7638) of the key that its tokens are bound to, if they are. */
  keyThumbprint?: string;
  /** Where it last logged in or refreshed from: a /24 of IPv4, or a /48 of IPv6. */
  network?: string;
  createdAt: number;
  /** When its last token runs out. The row is deleted after that, ended or not. */
  expiresAt: number;
  rotation: Rotation;
  ended?: undefined;
}

/** One login of one user, in one place. All its tokens end with it. */
export type Session<Kind extends SessionKind = SessionKind> = SessionFields & Extract<SessionPlace, { kind: Kind }>;

/** All that is kept of a session once it has ended: enough to tell the device why, and nothing about a person. */
export interface EndedSession {
  id: string;
  expiresAt: number;
  ended: Ending;
}

/** RFC 8176. */
export function amrOf({ proofs }: Session): ProofMethod[] {
  return [...new Set(proofs.map(({ method }) => method))];
}

/** When the user last proved who they are. */
export function authTimeOf({ proofs }: Session): number {
  return Math.max(...proofs.map(({ at }) => at));
}

export function isPending(session: Session): boolean {
  return session.rotation.newest === PENDING;
}

export interface Ending {
  reason: EndReason;
  at: number;
}

/** What a refresh writes. A field that is `undefined` stays as it is. */
export type Renewal = Pick<Session, "rotation" | "expiresAt" | "keyThumbprint" | "network">;

/** Each write is atomic and reports whether it won. */
export interface SessionStore {
  byId(id: string): Promise<Session | EndedSession | undefined>;
  /** "Live" means not ended. Whether it has expired is the caller's to check. */
  liveOnDevice(device: SessionPlace & { userId: string }): Promise<Session | undefined>;
  liveOfUser(userId: string): Promise<Session[]>;
  /**
   * Loses if the user has a live session on the same device: an app's with this client and deviceId, or this browser's.
   * A site's session, or an app's with no deviceId, is on no device and never loses.
   */
  insert(session: Session): Promise<boolean>;
  /** Loses if the session has ended, or another refresh got there first. */
  rotate(id: string, expectedNewest: number, renewal: Renewal): Promise<boolean>;
  endings: Timeline;
  /** Loses if it has ended already. */
  end(id: string, ending: Ending): Promise<boolean>;
}
