import { hash, randomBytes, randomInt, timingSafeEqual } from "node:crypto";

export function randomToken(): string {
  return randomBytes(32).toString("base64url");
}

export function randomText(alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");
}

export function sha256(text: string): Buffer {
  return hash("sha256", text, "buffer");
}

/** Compares in constant time. Hashing first hides the lengths too. */
export function sameSecret(given: string, expected: string): boolean {
  return fitsHash(given, sha256(expected));
}

/** The same, for a secret whose `sha256` is at hand. */
export function fitsHash(given: string, expectedHash: Buffer): boolean {
  return timingSafeEqual(sha256(given), expectedHash);
}

/** RFC 7636 §4.2, method S256. */
export function pkceChallenge(verifier: string): string {
  return sha256(verifier).toString("base64url");
}

export function isWeak(secret: string, minLength: number): boolean {
  return secret.length < minLength || new Set(secret).size < 8 || /change.?me|example|password/i.test(secret);
}
