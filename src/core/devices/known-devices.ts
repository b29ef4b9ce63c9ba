import { type Clock, DAY } from "../../base/clock.js";
import { RecordKind, type RecordStore } from "../../base/storage/records.js";
import type { Vault } from "../../base/vault.js";
import type { User, UserStore } from "../accounts/user.js";
import { predates } from "../sessions/rotation.js";
import type { EndReason, Session, SessionStore } from "../sessions/session.js";
import { browserDevice, type Device, deviceOrUnnamed, isSharedDeviceId } from "./device.js";

const REMEMBERED_DAYS = 730;

type Owner = Pick<User, "id" | "securityStamp">;

/** A key's mark is `taking over` until the mark that its device had without a key is gone. */
type Mark = true | "taking over";

const NOBODY: Owner = { id: "no user", securityStamp: 0 };

interface Dependencies {
  /** A device must stay known for longer than this, or it could never vouch for a dormant account. */
  dormantDays: number;
  recordStore: RecordStore;
  sessionStore: SessionStore;
  users: UserStore;
  vault: Vault;
  clock: Clock;
}

/** A site's session is on no device of its own, since its server may refresh it long after the browser has left. */
export function deviceOfSession(session: Session): Device {
  return session.kind === "browser"
    ? browserDevice(session.browserId)
    : deviceOrUnnamed(session.deviceId, session.keyThumbprint);
}

function isOn(session: Session, device: Device): boolean {
  const { key, thumbprint = device.thumbprint } = deviceOfSession(session);
  return key === device.key && thumbprint === device.thumbprint;
}

const withoutKey = (device: Device): Device => ({ ...device, thumbprint: undefined });

const dayOf = (time: number): number => Math.floor(time / DAY);

/** The devices on which a user has logged in. They have allowances of their own, which a stranger cannot use up. */
export class KnownDevices {
  private readonly marks: RecordKind<Mark>;

  constructor(private readonly deps: Dependencies) {
    this.marks = new RecordKind("known-device", deps);
  }

  async remember(user: Owner, device: Device): Promise<void> {
    if (device.kind === "unnamed" || isSharedDeviceId(device.key)) return;
    const lifeMs = Math.max(REMEMBERED_DAYS, 2 * this.deps.dormantDays) * DAY;
    const put = (mark: Mark) => this.marks.put(this.keyOf(user, device), mark, { userId: user.id, lifeMs });
    if (await this.mustTakeOver(user, device)) {
      await put("taking over");
      await this.forget(user, withoutKey(device));
    }
    await put(true);
  }

  /** A guest's sign-up forgets its devices, but the one that it came from is the new user's own. It never fails. */
  async noteGuestSignUp(user: Owner, session: Session): Promise<void> {
    await this.remember(user, deviceOfSession(session)).catch(() => {});
  }

  /** What replaces the mark has expired and names no user, so nothing stays of an account that was deleted. */
  forget(user: Owner, device: Device): Promise<void> {
    return this.marks.put(this.keyOf(user, device), true, { lifeMs: 0 });
  }

  /** An app may stay logged in for years, so each day's first refresh renews its mark. It never fails. */
  async noteRefresh(user: Owner, before: Session): Promise<void> {
    if (dayOf(before.rotation.issuedAt) >= dayOf(this.deps.clock())) return;
    await this.remember(user, deviceOfSession(before)).catch(() => {});
  }

  /** A session from release 0.1 may have no mark yet, and its device must stay known without it. It never fails. */
  async noteEnd(session: Session, reason: EndReason): Promise<void> {
    const isFromFormat1 = session.proofs.every(({ basis }) => basis === undefined);
    if (!isFromFormat1 || reason === "account_deleted" || reason === "password_changed") return;
    // The login that replaces it marks the device, and by its key if it has one.
    if (reason === "replaced") return;
    await this.rememberUnlessOvertaken(session).catch(() => {});
  }

  /** The stores are asked even if there is no user, so that the time taken does not tell whether there is one. */
  async knows(found: Owner | undefined, device: Device): Promise<boolean> {
    if (isSharedDeviceId(device.key)) return false;
    const user = found ?? NOBODY;
    if (await this.hasMark(user, device)) return true;
    // The device may have logged in before it had a key.
    if (device.thumbprint !== undefined && (await this.hasMark(user, withoutKey(device)))) return true;
    const { sessionStore, clock } = this.deps;
    const sessions = await sessionStore.liveOfUser(user.id);
    return sessions.some((session) => session.expiresAt > clock() && isOn(session, device));
  }

  private async hasMark(user: Owner, device: Device): Promise<boolean> {
    return (await this.marks.get(this.keyOf(user, device))) !== undefined;
  }

  /** Only once for each key, since a maker's other app may have the same deviceId and no key. */
  private async mustTakeOver(user: Owner, device: Device): Promise<boolean> {
    if (device.thumbprint === undefined || !(await this.hasMark(user, withoutKey(device)))) return false;
    return (await this.marks.get(this.keyOf(user, device))) !== true;
  }

  /** A password that is newer than the session's last token may have been set to shut this device out. */
  private async rememberUnlessOvertaken(session: Session): Promise<void> {
    const user = await this.deps.users.byId(session.userId);
    if (user && !predates(session.rotation, user.securityStamp)) await this.remember(user, deviceOfSession(session));
  }

  /** A new security stamp forgets the devices that knew the old password. One that proved a key is known only by it. */
  private keyOf({ id, securityStamp }: Owner, { key, thumbprint }: Device): string {
    return this.deps.vault.digest(id, `${securityStamp}`, key, ...(thumbprint === undefined ? [] : [thumbprint]));
  }
}
