import { generateKeyPairSync, type KeyObject, randomInt, sign } from "node:crypto";
import * as der from "./der.js";

const ECDSA_WITH_SHA256 = der.sequence(der.oid("1.2.840.10045.4.3.2"));
const NAME_PARTS = { commonName: "2.5.4.3", serialNumber: "2.5.4.5" };
const BASIC_CONSTRAINTS = "2.5.29.19";

export interface CertificateFields {
  name: string;
  /** Which part of the subject holds the name. */
  namedBy?: keyof typeof NAME_PARTS;
  isCa?: boolean;
  serial?: number;
  from?: number;
  until?: number;
  /** Each is an OID and its value. */
  extensions?: [string, Uint8Array][];
  /** The key to certify, in place of the new one. */
  publicKey?: KeyObject;
}

export interface Issued {
  subject: Buffer;
  privateKey: KeyObject;
  /** In DER: this certificate, and then each one above it. */
  chain: Buffer[];
}

/** Makes a P-256 key and its certificate. Without an issuer, it signs itself. */
export function issue(fields: CertificateFields, issuer?: Issued): Issued {
  const pair = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const { name, namedBy = "commonName", isCa = false, publicKey = pair.publicKey } = fields;
  const { serial = randomInt(2, 2 ** 47), from = 0, until = Date.UTC(2100, 0) } = fields;
  const subject = der.sequence(der.set(der.sequence(der.oid(NAME_PARTS[namedBy]), der.printable(name))));
  const constraints = isCa ? der.sequence(der.boolean(true)) : der.sequence();
  const extensions = [[BASIC_CONSTRAINTS, constraints] as const, ...(fields.extensions ?? [])];

  const signed = der.sequence(
    der.explicit(0, der.integer(2)),
    der.integer(serial),
    ECDSA_WITH_SHA256,
    issuer?.subject ?? subject,
    der.sequence(der.time(from), der.time(until)),
    subject,
    publicKey.export({ type: "spki", format: "der" }),
    der.explicit(3, der.sequence(...extensions.map(([id, value]) => der.sequence(der.oid(id), der.octets(value))))),
  );
  const signature = sign("sha256", signed, (issuer ?? pair).privateKey);
  const certificate = der.sequence(signed, ECDSA_WITH_SHA256, der.bits(signature));
  return { subject, privateKey: pair.privateKey, chain: [certificate, ...(issuer?.chain ?? [])] };
}
