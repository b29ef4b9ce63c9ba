import { type KeyObject, X509Certificate } from "node:crypto";
import { sha256 } from "../../base/secrets.js";
import { type CertificateFields, type Issued, issue } from "./certificates.js";
import * as der from "./der.js";

export const KEY_DESCRIPTION = "1.3.6.1.4.1.11129.2.1.17";
const PROVISIONING_INFO = "1.3.6.1.4.1.11129.2.1.30";

const PACKAGE = "com.example.menshen";
const SIGNER = sha256("the stand-in app's signing certificate");

/** What the secure hardware says about a key. The defaults are those of a sound phone that runs the stand-in app. */
export interface KeyFacts {
  challenge: Uint8Array;
  /** 0 is software, 1 a TEE and 2 StrongBox. */
  attestationLevel?: number;
  keyLevel?: number;
  /** 0 is generated, and 2 imported. */
  origin?: number;
  locked?: boolean;
  /** 0 is verified, 1 self-signed and 2 unverified. */
  bootState?: number;
  packages?: string[];
  signers?: Uint8Array[];
  /** Changes the two lists of tags before they are written. */
  editTags?(tags: { software: Buffer[]; hardware: Buffer[] }): { software: Buffer[]; hardware: Buffer[] };
}

export function keyDescription(facts: KeyFacts): Buffer {
  const { attestationLevel = 1, keyLevel = 1, origin = 0, locked = true, bootState = 0 } = facts;
  const { packages = [PACKAGE], signers = [SIGNER] } = facts;
  const app = der.sequence(
    der.set(...packages.map((name) => der.sequence(der.octets(Buffer.from(name)), der.integer(1)))),
    der.set(...signers.map(der.octets)),
  );
  const blank = der.octets(Buffer.alloc(32));
  const rootOfTrust = der.sequence(blank, der.boolean(locked), der.enumerated(bootState), blank);
  const tags = {
    software: [der.explicit(709, der.octets(app))],
    hardware: [der.explicit(702, der.integer(origin)), der.explicit(704, rootOfTrust)],
  };
  const { software, hardware } = facts.editTags?.(tags) ?? tags;
  return der.sequence(
    der.integer(300),
    der.enumerated(attestationLevel),
    der.integer(300),
    der.enumerated(keyLevel),
    der.octets(facts.challenge),
    der.octets(Buffer.alloc(0)),
    der.sequence(...software),
    der.sequence(...hardware),
  );
}

export class AndroidPhone {
  constructor(readonly attestationKey: Issued) {}

  /** The chain for a key, leaf first, as an app sends it. */
  attest(facts: KeyFacts, publicKey?: KeyObject): string[] {
    const extensions: CertificateFields["extensions"] = [[KEY_DESCRIPTION, keyDescription(facts)]];
    const leaf = issue({ name: "Android Keystore Key", serial: 1, publicKey, extensions }, this.attestationKey);
    return leaf.chain.map((certificate) => certificate.toString("base64"));
  }

  /** For an app that has its DPoP key already. */
  attestFor(challenge: string, thumbprint: string): string[] {
    return this.attest({ challenge: sha256(`${challenge}.${thumbprint}`) });
  }
}

/** Stands in for Google and a phone maker, under a root of its own. */
export class AndroidPhones {
  readonly root = issue({ name: "Stand-in attestation root", isCa: true });

  /** A client's `attestation` that accepts these phones. */
  readonly settings = {
    android: { package: PACKAGE, fingerprints: [SIGNER.toString("hex")] },
    roots: this.root.chain.map((certificate) => new X509Certificate(certificate).toString()),
  };

  /** A phone with a remotely provisioned attestation key, which is its own. */
  provisioned(fields: Partial<CertificateFields> = {}): AndroidPhone {
    const service = issue({ name: "Stand-in provisioning CA", isCa: true }, this.root);
    // The CBOR map {1: 8}: how many certificates the phone got in the last 30 days.
    const extensions: CertificateFields["extensions"] = [[PROVISIONING_INFO, Buffer.of(0xa1, 1, 8)]];
    return new AndroidPhone(issue({ name: "TEE", isCa: true, extensions, ...fields }, service));
  }

  /** A phone with a factory's attestation key, which many phones share. */
  fromFactory(fields: Partial<CertificateFields> = {}): AndroidPhone {
    const factory = issue({ name: "f0f0", namedBy: "serialNumber", isCa: true }, this.root);
    return new AndroidPhone(issue({ name: "b0b0", namedBy: "serialNumber", isCa: true, ...fields }, factory));
  }
}
