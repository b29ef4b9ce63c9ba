import { encode } from "cborg";
import { DAY, MINUTE } from "#dist/base/clock.js";
import { issue } from "#dist/sandbox/stand-ins/certificates.js";
import { attestingClient, base64, IPhones, Play, sha256, verdictOn } from "../../support/attestation-formats.js";
import { embedded } from "../../support/deployments.js";
import { newKey } from "../../support/dpop.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const phones = new IPhones();
const { apple, roots } = phones.settings;

/** Each of these gives a function from the right clientDataHash to an attestation. */
const saying = (changes) => (hash) => phones.attest(hash, changes);
const edited = (edit) => (hash) => base64(encode(edit(phones.object(hash))));
const encodedAs = (edit) => (hash) => base64(edit(encode(phones.object(hash))));
const withChain = (edit) => edited((object) => ({ ...object, attStmt: { x5c: edit(object.attStmt.x5c) } }));
const underCa = (fields) => saying({ ca: issue({ name: "CA", isCa: true, ...fields }, phones.root) });
const development = saying({ aaguid: "appattestdevelop" });

const SOUND = {
  "a map after the key, as iOS 27 adds": saying({ editAuthData: (data) => Buffer.concat([data, encode({ a: 1 })]) }),
  "a certificate from a clock that is a minute ahead": saying({ leaf: { from: Date.now() + MINUTE } }),
  base64url: (hash) => Buffer.from(phones.attest(hash), "base64").toString("base64url"),
  "a receipt of the real size": edited((object) => ({
    ...object,
    attStmt: { ...object.attStmt, receipt: Buffer.alloc(4000) },
  })),
};

const WRONG = [
  ["another root", (hash) => new IPhones().attest(hash), "trusted root"],
  [
    "a leaf of another CA",
    withChain(([, ca]) => [issue({ name: "x" }, new IPhones().ca).chain[0], ca]),
    "not signed by the next",
  ],
  ["no certificate", withChain(() => []), "empty"],
  ["a signer that is no CA", underCa({ isCa: false }), "not a CA"],
  ["a CA that has expired", underCa({ until: Date.now() - DAY }), "expired"],
  ["a leaf that has expired", saying({ leaf: { until: Date.now() - DAY } }), "expired"],
  ["a leaf from tomorrow", saying({ leaf: { from: Date.now() + DAY } }), "not valid yet"],
  ["no nonce", saying({ leaf: { extensions: [] } }), "no nonce"],
  ["another challenge", () => phones.attest(sha256("other")), "nonce is not for"],
  [
    "changed authData",
    edited((object) => ({ ...object, authData: object.authData.subarray(0, -1) })),
    "nonce is not for",
  ],
  ["short authData", saying({ editAuthData: (data) => data.subarray(0, 40) }), "cut short"],
  ["another team's app", saying({ appId: "0000000000.com.example.menshen" }), "apple.appIds"],
  ["a used key", saying({ counter: 1 }), "counter"],
  ["an unknown aaguid", saying({ aaguid: "appattestXXXXXXX" }), "aaguid"],
  ["a development build", development, "apple.development"],
  ["another key's id", saying({ keyId: sha256("other") }), "credential id"],
  ["another fmt", edited((object) => ({ ...object, fmt: "packed" })), "fmt apple-appattest"],
  ["a certificate as text", withChain((x5c) => x5c.map(base64)), "attStmt.x5c"],
  ["a huge certificate", withChain(() => [Buffer.alloc(5000)]), "larger than 4096"],
  ["bytes after the object", encodedAs((bytes) => [...bytes, 0]), "CBOR cannot be read"],
  [
    "a repeated key",
    encodedAs(([, ...pairs]) => [0xa4, ...pairs, ...encode("fmt"), ...encode("apple-appattest")]),
    "CBOR cannot be read",
  ],
  ["a tag", encodedAs((bytes) => [0xc1, ...bytes]), "CBOR cannot be read"],
  ["a list that claims four billion items", () => base64([0x9a, 255, 255, 255, 255, 0]), "CBOR cannot be read"],
  ["10,000 levels", () => base64([...Array(10_000).fill(0x81), 0]), "more than 64 items"],
  ["a huge object", () => base64(Buffer.alloc(20_000)), "larger than 16384"],
  ["a list", (hash) => [phones.attest(hash)], "base64 text"],
];

describe("apple", () => {
  const server = useServer(embedded, {
    app: attestingClient("app", phones.settings),
    clients: [
      attestingClient("vendors", { apple }),
      attestingClient("debug", { apple: { ...apple, development: true }, roots }),
      attestingClient("android", { android: Play.APP, roots }),
      attestingClient("android-roots", { apple, android: { ...Play.APP, roots } }),
    ],
  });
  const verdict = (make, client) => verdictOn(server, "apple", ({ clientDataHash }) => make(clientDataHash), client);

  test("a sound phone passes, but not under the vendors' roots", async () => {
    expect(await verdict(saying())).toBe("passes");
    expect(await verdict(saying(), "vendors")).toContain("trusted root");
  });

  slow(describe)("in detail", () => {
    test.each(Object.entries(SOUND))("takes %s", async (_, make) => {
      expect(await verdict(make)).toBe("passes");
    });

    test.each(WRONG)("refuses %s", async (_, make, cause) => {
      expect(await verdict(make)).toContain(cause);
    });

    test("refuses an object that is made for another DPoP key", async () => {
      const make = ({ challenge }) => phones.attest(sha256(`${challenge}.${newKey().thumbprint}`));
      expect(await verdictOn(server, "apple", make)).toContain("nonce is not for");
    });

    test("development takes both kinds of build", async () => {
      expect(await verdict(development, "debug")).toBe("passes");
      expect(await verdict(saying(), "debug")).toBe("passes");
    });

    test("Android's settings vouch for none", async () => {
      expect(await verdict(saying(), "android")).toContain("no attestation.apple");
      expect(await verdict(saying(), "android-roots")).toContain("trusted root");
    });
  });
});
