import { MenshenError, messageOf } from "./errors.js";
import type { ClientStorage } from "./types.js";

export const DEVICE_ID_KEY = "menshen.deviceId";

/** A storage that cannot be read, such as a locked keychain, is not an empty one. */
export async function readItem(storage: ClientStorage, key: string): Promise<string | null | undefined> {
  try {
    return await storage.getItem(key);
  } catch (error) {
    throw new MenshenError("storage_error", `The storage cannot be read: ${messageOf(error)}`);
  }
}

/** Removes the item if there is no `value`. Gives whether the storage took the change. */
export async function writeItem(storage: ClientStorage, key: string, value: string | undefined): Promise<boolean> {
  try {
    await (value === undefined ? storage.removeItem(key) : storage.setItem(key, value));
    return true;
  } catch {
    return false;
  }
}
