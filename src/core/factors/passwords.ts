import { ApiError } from "../../base/errors.js";
import { isUnset } from "../../base/input/unset-values.js";
import { localized } from "../../base/language.js";
import { foldKeyboards } from "../../base/text.js";
import { passwordOf } from "../accounts/credentials.js";
import type { User } from "../accounts/user.js";
import type { HashPool } from "./hash-pool.js";
import { BCRYPT_MAX_BYTES, SCHEMES, type Scheme } from "./password-hashes.js";

export interface PasswordSettings {
  hash: keyof typeof SCHEMES;
  minLength: number;
}

export function isUnsetPassword(typed: string): boolean {
  return isUnset(foldKeyboards(typed));
}

/** The rules for passwords, and their hashing. */
export class Passwords {
  private readonly scheme: Scheme;

  constructor(
    private readonly settings: PasswordSettings,
    private readonly pool: HashPool,
  ) {
    this.scheme = SCHEMES[settings.hash];
  }

  /** Throws `weak_password` unless the password may be set. */
  requireAcceptable(typed: string): void {
    const { minLength } = this.settings;
    if (isUnsetPassword(typed))
      throw new ApiError("weak_password", "Parameter password is what an encoder writes for a value that is not set.");
    if ([...foldKeyboards(typed)].length < minLength) {
      throw new ApiError("weak_password", `Parameter password must have at least ${minLength} characters.`, {
        content: localized(`A password needs at least ${minLength} characters.`, `密码至少需要 ${minLength} 个字符。`),
      });
    }
    if (!this.fitsScheme(typed)) {
      throw new ApiError("weak_password", `Parameter password is too long: bcrypt reads at most 72 bytes of UTF-8.`, {
        content: localized(
          "This password is too long. Use at most 72 Latin letters, or 24 Chinese characters.",
          "密码过长，最多 72 个英文字符或 24 个汉字。",
        ),
      });
    }
  }

  /** Throws `rate_limited` while the hash queue has no room for this caller. */
  requireRoom(caller: string): Promise<void> {
    return this.pool.requireRoom(caller);
  }

  hash(typed: string, caller: string): Promise<string> {
    return this.pool.hash({ password: foldKeyboards(typed), scheme: this.scheme.parameters }, caller);
  }

  /** Takes the same time when there is no hash. `outdated` asks for a new one to be stored. */
  async verify(
    typed: string,
    user: User | undefined,
    caller: string,
  ): Promise<{ matches: boolean; outdated: boolean }> {
    const { hash: stored, changedAt } = (user && passwordOf(user)) ?? {};
    const isImported = user?.importDigest !== undefined && changedAt === undefined;
    // A hash made by another system is of the password as it was typed.
    const spellings = [...new Set([foldKeyboards(typed), typed])];
    const match = await this.pool.verify({ spellings, stored: stored ?? this.scheme.decoy, isImported }, caller);
    if (stored === undefined || match < 0) return { matches: false, outdated: false };
    // What bcrypt did not read was not checked, and a slip there must not become the password.
    const mayBeCut =
      isImported && stored.startsWith("$2") && spellings.some((it) => Buffer.byteLength(it) >= BCRYPT_MAX_BYTES);
    const isOld = match > 0 || !this.scheme.isCurrent(stored);
    return { matches: true, outdated: isOld && !mayBeCut && this.fitsScheme(typed) };
  }

  private fitsScheme(typed: string): boolean {
    return this.settings.hash !== "bcrypt" || Buffer.byteLength(foldKeyboards(typed)) <= BCRYPT_MAX_BYTES;
  }
}
