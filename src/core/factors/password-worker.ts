// Runs in worker threads, so that a hash never stalls a request. Each library loads when it is first needed.
import type { HashJob, VerifyJob } from "./password-hashes.js";

export async function hash({ password, scheme }: HashJob): Promise<string> {
  if (scheme.name === "bcrypt") return (await import("bcryptjs")).hashSync(password, scheme.cost);
  return (await import("@node-rs/argon2")).hashSync(password, scheme.cost);
}

/** Gives the index of the spelling that matches, or -1. */
export async function verify({ spellings, stored, isImported }: VerifyJob): Promise<number> {
  if (stored.startsWith("$argon2")) {
    const argon2 = await import("@node-rs/argon2");
    return spellings.findIndex((password) => argon2.verifySync(stored, password));
  }
  const bcrypt = await import("bcryptjs");
  // bcrypt reads only 72 bytes. A longer password costs the same time, and never matches a hash that was made here.
  return spellings.findIndex(
    (password) => bcrypt.compareSync(password, stored) && (isImported || !bcrypt.truncates(password)),
  );
}
