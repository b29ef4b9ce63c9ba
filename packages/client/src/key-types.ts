/** An `ArrayBuffer`, a `Uint8Array` or a list of numbers. */
export type Bytes = ArrayBuffer | ArrayLike<number>;

export type Sha256 = (data: Uint8Array) => Bytes | Promise<Bytes>;

/** A P-256 key: `kty` is `EC`, `crv` is `P-256`, and `x` and `y` are 32 bytes each in base64url. */
export interface PublicJwk {
  kty?: string;
  crv?: string;
  x?: string;
  y?: string;
}

/** A key that the app keeps, as in the Android Keystore or the Secure Enclave. */
export interface Signer {
  /** Makes the key if there is none. While the keystore cannot be read, it must throw and make nothing. */
  publicKey(): PublicJwk | Promise<PublicJwk>;
  /** ECDSA with SHA-256 over `data`, which is not hashed yet. The signature is DER, or r and s in 64 bytes. */
  sign(data: Uint8Array): Bytes | Promise<Bytes>;
}

export interface DpopSigner extends Signer {
  /**
   * For Android. If there is no key yet, makes it with this attestation challenge and gives its certificate chain.
   * If there is one, leaves it alone and gives nothing.
   */
  createAttested?(challenge: Uint8Array): Promise<string | string[] | null | undefined>;
}

export interface AttestationRequest {
  challenge: string;
  /** The challenge, a dot, and the thumbprint of the DPoP key. */
  clientData: string;
  /** The SHA-256 of `clientData`: App Attest's `clientDataHash`, and Android's attestation challenge. */
  clientDataHash: Uint8Array;
  /** The same hash in base64url: Play Integrity's `requestHash` or `nonce`. */
  requestHash: string;
}

export interface Attestation {
  format: "apple" | "android-key" | "play-integrity";
  /** Apple's object in base64, Android's certificates in base64 with the leaf first, or the integrity token. */
  attestation: string | string[];
}

export interface DeviceKey {
  id: string;
  name: string | null;
  clientId: string;
  deviceId: string;
  /** Whether it is this device's. */
  current: boolean;
  createdAt: string;
  lastUsedAt: string | null;
}
