// The two places where the default DPoP key may live. Each is read at every use, as the tokens are, since another tab
// may have made the key, or the user may have cleared the site's data.
import { parseObject } from "./errors.js";
import { readItem, writeItem } from "./storage.js";
import { Turns } from "./turns.js";
import type { ClientStorage } from "./types.js";

export interface HeldKey {
  jwk: JsonWebKey;
  privateKey: CryptoKey;
}

/** Gives the key, which it makes if there is none. */
export type KeyShelf = () => Promise<HeldKey>;

const P256 = { name: "ECDSA", namedCurve: "P-256" };
const KEYS = "keys";

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("menshen");
    opening.onupgradeneeded = () => opening.result.createObjectStore(KEYS);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
}

/** Stores `offered` only if there is no key, in one transaction, so that of two tabs the first wins. */
function settle(database: IDBDatabase, name: string, offered?: HeldKey): Promise<HeldKey | undefined> {
  return new Promise((resolve, reject) => {
    const transaction = database.transaction(KEYS, offered ? "readwrite" : "readonly");
    const reading = transaction.objectStore(KEYS).get(name);
    reading.onsuccess = () => {
      if (offered && !reading.result) transaction.objectStore(KEYS).put(offered, name);
    };
    transaction.oncomplete = () => resolve(reading.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** No script can read the private key, not even the page's own. */
export function inIndexedDb(name: string): KeyShelf {
  return async () => {
    const database = await openDatabase();
    try {
      const stored = await settle(database, name);
      if (stored) return stored;
      const { privateKey, publicKey } = await crypto.subtle.generateKey(P256, false, ["sign"]);
      const made = { privateKey, jwk: await crypto.subtle.exportKey("jwk", publicKey) };
      return (await settle(database, name, made)) ?? made;
    } finally {
      database.close();
    }
  };
}

/** For each storage, so that two clients on one make one key. */
const turnsByStorage = new WeakMap<ClientStorage, Turns>();

/** Beside the tokens. Like them, it stays in memory for as long as the storage refuses it. */
export function inStorage(storage: ClientStorage, name: string): KeyShelf {
  const turns = turnsByStorage.get(storage) ?? new Turns();
  turnsByStorage.set(storage, turns);
  let unsaved: JsonWebKey | undefined;

  const read = async (): Promise<JsonWebKey | undefined> => parseObject(await readItem(storage, name));

  async function readOrMake(): Promise<JsonWebKey> {
    const stored = await read();
    if (stored) return stored;
    const made =
      unsaved ??
      (await crypto.subtle.exportKey("jwk", (await crypto.subtle.generateKey(P256, true, ["sign"])).privateKey));
    // Another process may have been quicker.
    const theirs = await read();
    if (theirs) return theirs;
    const isSaved = await writeItem(storage, name, JSON.stringify(made));
    unsaved = isSaved ? undefined : made;
    return made;
  }

  return async () => {
    const jwk = await turns.take(readOrMake);
    return { jwk, privateKey: await crypto.subtle.importKey("jwk", jwk, P256, false, ["sign"]) };
  };
}
