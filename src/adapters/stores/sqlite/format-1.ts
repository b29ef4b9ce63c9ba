// The rows of format 1, and what each becomes.
import { PASSWORD_ID } from "../../../core/accounts/credentials.js";
import type { Identifier, Identity } from "../../../core/accounts/identifiers.js";
import type { ProofMethod } from "../../../core/accounts/proof.js";
import type { User } from "../../../core/accounts/user.js";
import type { Rotation } from "../../../core/sessions/rotation.js";
import type { Session, SessionPlace } from "../../../core/sessions/session.js";

interface OldUser extends Omit<User, "identifiers" | "credentials" | "securityStamp"> {
  username?: string;
  usernameKey?: string;
  mobile?: string;
  identities: Identity[];
  passwordHash?: string;
  passwordChangedAt?: number;
}

interface OldPlace {
  clientId: string;
  deviceId: string;
  browser?: string;
}

interface OldSession extends OldPlace, Omit<Session, keyof SessionPlace | "proofs" | "rotation"> {
  amr: ProofMethod[];
  authTime: number;
  rotation: Rotation & { passwordChangedAt?: number };
}

export function upgradedUser(old: OldUser): User {
  const { username, usernameKey, mobile, identities, passwordHash: hash, passwordChangedAt: changedAt, ...rest } = old;
  const identifiers: Identifier[] = [];
  if (usernameKey !== undefined)
    identifiers.push({ kind: "username", key: usernameKey, spelling: username ?? usernameKey });
  if (mobile !== undefined) identifiers.push({ kind: "mobile", key: mobile });
  for (const identity of identities) identifiers.push({ ...identity, kind: "social" });
  return {
    ...rest,
    identifiers,
    credentials: hash === undefined ? [] : [{ kind: "password", id: PASSWORD_ID, hash, changedAt }],
    securityStamp: changedAt ?? 0,
  };
}

function placeOf({ clientId, deviceId, browser }: OldPlace): SessionPlace {
  const idOf = (name: string): string => name.slice("browser ".length);
  if (clientId === "hosted pages") return { kind: "browser", browserId: idOf(deviceId) };
  if (browser !== undefined) return { kind: "site", clientId, browserId: idOf(browser) };
  return { kind: "app", clientId, deviceId: deviceId.startsWith("unnamed ") ? undefined : deviceId };
}

export function upgradedSession(old: OldSession): Session {
  const { clientId, deviceId, browser, amr, authTime, rotation: oldRotation, ...rest } = old;
  const { passwordChangedAt, ...rotation } = oldRotation;
  return {
    ...rest,
    ...placeOf({ clientId, deviceId, browser }),
    proofs: amr.map((method) => ({ method, at: authTime })),
    rotation: { ...rotation, securityStamp: passwordChangedAt },
  };
}
