// A guest is a user who has no way in yet. Only the field `guest` makes one, and never a role or a claim.
import { ApiError } from "../../base/errors.js";
import type { Claims } from "../../base/input/claims.js";
import type { User } from "./user.js";

export const GUEST_ROLE = "ROLE_GUEST";
export const USER_ROLE = "ROLE_USER";

export function invalidGuestToken(cause: string): ApiError {
  return new ApiError("invalid_guest_token", `Parameter guestToken is not usable. ${cause}`);
}

export function noNameForPassword(): ApiError {
  return new ApiError(
    "invalid_request",
    "A guest has no name to type beside a password. Add a number first, or send guestToken to /user/regist.",
  );
}

/** Whether it is a guest that no account has taken yet. */
export function isFreeGuest({ guest, merge }: User): boolean {
  return guest === true && merge === undefined;
}

/** Apps and APIs may tell a guest by its role, so no list of roles takes that away. */
export function withGuestRole(user: User): User {
  if (!user.guest || user.authorities.includes(GUEST_ROLE)) return user;
  return { ...user, authorities: [GUEST_ROLE, ...user.authorities] };
}

/** On top of the custom claims, among which an operator may have one of this name. */
export function withGuestClaim(claims: Claims, user: User | undefined): Claims {
  return user?.guest ? { ...claims, guest: true } : claims;
}

/**
 * A guest that has been given an identifier is a full user. Anyone else stays as they are.
 * Whoever held a guest's token could enrol a key and be known on a device, so neither carries over.
 */
export function upgradedIfGuest(user: User, now: number, keptSession?: string): User {
  if (!isFreeGuest(user) || user.identifiers.length === 0) return user;
  const { guest: _, ...rest } = user;
  const securityStamp = Math.max(now, user.securityStamp + 1);
  return {
    ...rest,
    formerGuest: { securityStamp, keptSession },
    securityStamp,
    credentials: user.credentials.filter(({ kind }) => kind === "password"),
    authorities: [...new Set([USER_ROLE, ...user.authorities.filter((role) => role !== GUEST_ROLE)])],
    activeAt: now,
  };
}

/** Whether a session is from the user's time as a guest. It is void even if a crash kept it from being ended. */
export function isOutgrown(session: { id: string; rotation: { securityStamp?: number } }, user: User): boolean {
  const { formerGuest } = user;
  if (!formerGuest || session.id === formerGuest.keptSession) return false;
  return (session.rotation.securityStamp ?? 0) < formerGuest.securityStamp;
}
