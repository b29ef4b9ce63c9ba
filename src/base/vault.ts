import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from "node:crypto";

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Seals and digests with keys derived from the server's secret. Two realms cannot read each other's values. */
export class Vault {
  private readonly sealingKey: KeyObject;
  private readonly digestKey: KeyObject;

  constructor(secret: string | Buffer, realm: string) {
    const derive = (use: string): KeyObject => createSecretKey(Buffer.from(hkdfSync("sha256", secret, realm, use, 32)));
    this.sealingKey = derive("seal");
    this.digestKey = derive("digest");
  }

  /** `context` names where the value is kept, so that a sealed value cannot be moved to another place. */
  seal(plain: string, context: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.sealingKey, iv).setAAD(Buffer.from(context));
    return Buffer.concat([iv, cipher.update(plain, "utf8"), cipher.final(), cipher.getAuthTag()]).toString("base64url");
  }

  /** Gives `undefined` for a value that was altered, or sealed with another secret or context. */
  open(sealed: string, context: string): string | undefined {
    const bytes = Buffer.from(sealed, "base64url");
    if (bytes.length < IV_BYTES + TAG_BYTES) return undefined;
    const decipher = createDecipheriv(CIPHER, this.sealingKey, bytes.subarray(0, IV_BYTES));
    decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
    try {
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }

  /** A keyed 132-bit digest, for store keys that must not reveal a phone number, an address or a token. */
  digest(...parts: string[]): string {
    return createHmac("sha256", this.digestKey).update(JSON.stringify(parts)).digest("base64url").slice(0, 22);
  }
}
