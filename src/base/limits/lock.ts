/** Whom a lock stops. The last three are ways to give a password: with the name, with the number, or once logged in. */
export const LOCKED_CALLERS = [
  "strangers",
  "knownDevices",
  "attestedDevices",
  "byName",
  "byNumber",
  "loggedIn",
] as const;

/** A limit that refuses somebody at this moment. */
export interface Lock {
  name: string;
  appliesTo: (typeof LOCKED_CALLERS)[number];
  /** 0 for a limit that is set to allow nothing, and so never ends. */
  leftMs: number;
}
