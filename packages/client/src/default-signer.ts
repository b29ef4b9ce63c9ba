import { inIndexedDb, inStorage } from "./key-shelves.js";
import type { Signer } from "./key-types.js";
import type { ClientOptions } from "./types.js";

/** The WebCrypto key of `dpop: true`. If IndexedDB fails, the call fails: a key from elsewhere would end the login. */
export function defaultSigner({ storage, clientId }: ClientOptions): Signer {
  const name = `menshen.key.${clientId}`;
  const heldKey = typeof indexedDB === "object" && indexedDB ? inIndexedDb(name) : inStorage(storage, name);
  return {
    publicKey: async () => (await heldKey()).jwk,
    sign: async (data) =>
      crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, (await heldKey()).privateKey, data as BufferSource),
  };
}
