import { createPublicKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { attestationVerifier } from "#dist/adapters/attestation/index.js";
import { DAY } from "#dist/base/clock.js";
import {
  AndroidPhone,
  AndroidPhones,
  KEY_DESCRIPTION,
  keyDescription,
} from "#dist/sandbox/stand-ins/android-phones.js";
import { issue } from "#dist/sandbox/stand-ins/certificates.js";
import * as der from "#dist/sandbox/stand-ins/der.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { attestingClient, base64, pemOf, sha256, verdictOn } from "../../support/attestation-formats.js";
import { embedded } from "../../support/deployments.js";
import { newKey } from "../../support/dpop.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const phones = new AndroidPhones();
const { android } = phones.settings;
const [YESTERDAY, TOMORROW] = [Date.now() - DAY, Date.now() + DAY];

/** Each of these gives a function from the right attestation challenge to a chain. */
const from = (makePhone) => (challenge) => makePhone().attest({ challenge });
const saying = (facts) => (challenge) => phones.provisioned().attest({ challenge, ...facts });
const edited = (edit) => (challenge) => edit(saying({})(challenge));
const ofKey = (makeKey) => (challenge) => phones.provisioned().attest({ challenge }, makeKey());
const leafWith = (fieldsFor) => (challenge) => {
  const described = [KEY_DESCRIPTION, keyDescription({ challenge })];
  const leaf = issue(
    { name: "key", extensions: [described], ...fieldsFor(described) },
    phones.provisioned().attestationKey,
  );
  return leaf.chain.map(base64);
};
const describedAs = (edit) => leafWith(([id, value]) => ({ extensions: [[id, edit(value)]] }));
const withTag = (tag) => saying({ editTags: (tags) => ({ ...tags, hardware: [tag, ...tags.hardware] }) });
const inSoftware = (index) =>
  saying({
    editTags: ({ software, hardware }) => ({
      software: [...software, hardware[index]],
      hardware: hardware.toSpliced(index, 1),
    }),
  });
const under = (makePhone, fields) => from(() => new AndroidPhone(issue(fields, makePhone().attestationKey)));

const toPem = (certificate) => new X509Certificate(Buffer.from(certificate, "base64")).toString();
const nested = (depth) => (depth === 0 ? der.integer(0) : der.sequence(nested(depth - 1)));
const rsaKey = (bytes, e = "AQAB") =>
  createPublicKey({ format: "jwk", key: { kty: "RSA", n: Buffer.alloc(bytes, 0xff).toString("base64url"), e } });
const APP_KEY = {
  name: "app",
  isCa: true,
  extensions: [[KEY_DESCRIPTION, keyDescription({ challenge: Buffer.of(1) })]],
};

const SOUND = {
  "a factory's chain": from(() => phones.fromFactory()),
  "a factory's key that has expired": from(() => phones.fromFactory({ until: YESTERDAY })),
  "a factory's key that is not marked as a CA": from(() => phones.fromFactory({ isCa: false })),
  "a leaf with any dates": leafWith(() => ({ from: TOMORROW, until: YESTERDAY })),
  StrongBox: saying({ attestationLevel: 2, keyLevel: 2 }),
  "an RSA key": ofKey(() => rsaKey(256)),
  "an app that shares its user id": saying({ packages: ["com.example.sister", android.package] }),
  "a tag of a later Android, out of order": withTag(der.explicit(999, der.integer(1))),
  "a chain without its root": edited((chain) => chain.slice(0, -1)),
  "one text in PEM": edited((chain) => chain.map(toPem).join("").replaceAll("\n", "\r\n")),
  "a list of PEM texts": edited((chain) => chain.map(toPem)),
  "one text with commas": edited((chain) => chain.join(", ")),
  "base64 in lines, as Android writes it": edited((chain) => chain.map((text) => text.replace(/.{76}/g, "$&\n"))),
};

const WRONG = [
  ["another root", from(() => new AndroidPhones().provisioned()), "trusted root"],
  [
    "our root after a stranger's chain",
    (challenge) => [...from(() => new AndroidPhones().provisioned())(challenge), base64(phones.root.chain[0])],
    "not signed by the next",
  ],
  ["a missing link", edited((chain) => chain.toSpliced(1, 1)), "not signed by the next"],
  ["the root twice", edited((chain) => [...chain, chain.at(-1)]), "not at the chain's end"],
  ["the root alone", edited((chain) => chain.slice(-1)), "not at the chain's end"],
  ["no certificate", () => [], "empty"],
  ["seven certificates", edited((chain) => Array(7).fill(chain[0])), "more than 6"],
  ["a provisioned key that has expired", from(() => phones.provisioned({ until: YESTERDAY })), "expired"],
  ["a provisioned key from tomorrow", from(() => phones.provisioned({ from: TOMORROW })), "not valid yet"],
  ["an expired key of no known kind", from(() => phones.provisioned({ until: YESTERDAY, extensions: [] })), "expired"],
  ["a provisioned key that is no CA", from(() => phones.provisioned({ isCa: false })), "not a CA"],
  [
    "a CA under a factory's key that is none",
    under(() => phones.fromFactory({ isCa: false }), { name: "x", isCa: true }),
    "not a CA",
  ],
  ["a leaf that an attested key signed", under(() => phones.fromFactory(), APP_KEY), "other than the first"],
  ["a leaf that is a CA", leafWith(() => ({ isCa: true })), "is a CA's"],
  ["no extension", leafWith(() => ({ extensions: [] })), "no attestation extension"],
  ["the extension twice", leafWith((described) => ({ extensions: [described, described] })), "repeats an extension"],
  [
    "bytes after the extension",
    describedAs((value) => Buffer.concat([value, Buffer.of(5, 0)])),
    "extension cannot be read",
  ],
  ["an extension with no fields", describedAs(() => der.sequence()), "extension cannot be read"],
  ["a deep extension", withTag(der.explicit(999, nested(20))), "extension cannot be read"],
  [
    "a crowded extension",
    withTag(der.explicit(999, der.set(...Array(600).fill(der.integer(0))))),
    "extension cannot be read",
  ],
  ["a repeated tag", withTag(der.explicit(702, der.integer(0))), "extension cannot be read"],
  ["another challenge", saying({ challenge: sha256("other") }), "not for this challenge"],
  ["attestation in software", saying({ attestationLevel: 0 }), "in software"],
  ["a key in software", saying({ keyLevel: 0 }), "in software"],
  ["an imported key", saying({ origin: 2 }), "not generated"],
  ["an origin that only software vouches for", inSoftware(0), "not generated"],
  ["a boot that only software vouches for", inSoftware(1), "how the phone booted"],
  ["an unlocked phone", saying({ locked: false }), "unlocked"],
  ["a self-signed system", saying({ bootState: 1 }), "not verified"],
  ["another package", saying({ packages: [`${android.package}.evil`] }), "android.package"],
  ["no app", saying({ editTags: (tags) => ({ ...tags, software: [] }) }), "android.package"],
  ["another signer", saying({ signers: [sha256("other")] }), "android.fingerprints"],
  ["no signer", saying({ signers: [] }), "android.fingerprints"],
  ["a small RSA key", ofKey(() => rsaKey(128)), "2048 to 4096"],
  ["a huge RSA key", ofKey(() => rsaKey(2048)), "2048 to 4096"],
  ["a huge RSA exponent", ofKey(() => rsaKey(256, "_".repeat(300))), "2048 to 4096"],
  ["another curve", ofKey(() => generateKeyPairSync("ec", { namedCurve: "secp256k1" }).publicKey), "P-256"],
  [
    "bytes after a certificate",
    edited(([leaf, ...rest]) => [base64([...Buffer.from(leaf, "base64"), 0]), ...rest]),
    "cannot be read",
  ],
  ["a huge certificate", withTag(der.explicit(999, der.octets(Buffer.alloc(4096)))), "larger than 4096"],
  ["a huge text", () => ",".repeat(40_000), "longer than"],
  ["text that is not base64", edited(([leaf, ...rest]) => [`*${leaf}`, ...rest]), "not base64"],
  ["a list in the list", edited((chain) => [chain]), "base64 text"],
  ["a number", () => 7, "a list of certificates"],
];

describe("android-key", () => {
  const rootKey = new X509Certificate(phones.root.chain[0]).publicKey.export({ type: "spki", format: "pem" });
  const otherRoot = pemOf(new AndroidPhones().root);
  const server = useServer(embedded, {
    app: attestingClient("app", phones.settings),
    clients: [
      attestingClient("vendors", { android }),
      attestingClient("by-key", { android, roots: ["google", otherRoot + rootKey] }),
      attestingClient("own", { android: { ...android, roots: phones.settings.roots }, roots: [otherRoot] }),
      attestingClient("ios", { apple: { appIds: ["A1B2C3D4E5.app"] }, roots: phones.settings.roots }),
    ],
  });
  const verdict = (make, client) =>
    verdictOn(server, "android-key", ({ clientDataHash }) => make(clientDataHash), client);

  test("a sound phone passes, but not under the vendors' roots", async () => {
    expect(await verdict(saying({}))).toBe("passes");
    expect(await verdict(saying({}), "vendors")).toContain("trusted root");
  });

  test("the bare challenge is enough for the DPoP key itself, and for no other", async () => {
    const withBareChallenge = (keyFor) =>
      verdictOn(server, "android-key", ({ challenge, key }) =>
        ofKey(() => keyFor(key).publicKey)(Buffer.from(challenge)),
      );
    expect(await withBareChallenge((key) => key)).toBe("passes");
    expect(await withBareChallenge(newKey)).toContain("not the DPoP key");
  });

  slow(describe)("in detail", () => {
    test.each(Object.entries(SOUND))("takes %s", async (_, make) => {
      expect(await verdict(make)).toBe("passes");
    });

    test.each(WRONG)("refuses %s", async (_, make, cause) => {
      expect(await verdict(make)).toContain(cause);
    });

    test("refuses a chain that is made for another DPoP key", async () => {
      const make = ({ challenge }) => phones.provisioned().attestFor(challenge, newKey().thumbprint);
      expect(await verdictOn(server, "android-key", make)).toContain("not for this challenge and DPoP key");
    });

    test("a root may be a public key, one of several in a text, or Android's alone", async () => {
      expect(await verdict(saying({}), "by-key")).toBe("passes");
      expect(await verdict(saying({}), "own")).toBe("passes");
    });

    test("a client without android takes none", async () => {
      expect(await verdict(saying({}), "ios")).toContain("no attestation.android");
    });
  });
});

test("a provisioned phone has an id that outlasts its keys, and a factory's batch has none", async () => {
  const config = parseConfig({ clients: [attestingClient("app", phones.settings)] });
  const verify = attestationVerifier({ config, clock: Date.now });
  const idOf = async (phone) => {
    const evidence = { format: "android-key", challenge: "c", thumbprint: newKey().thumbprint };
    const attestation = phone.attestFor(evidence.challenge, evidence.thumbprint);
    return (await verify({ ...evidence, attestation }, config.clients[0])).phoneId;
  };
  const phone = phones.provisioned();
  expect(await idOf(phone)).toBe(await idOf(phone));
  expect(await idOf(phone)).not.toBe(await idOf(phones.provisioned()));
  expect(await idOf(phones.fromFactory())).toBeUndefined();
});
