import { X509Certificate } from "node:crypto";
import { rootsFor, vendorOf } from "#dist/adapters/attestation/roots.js";
import { APPLE_ROOT, GOOGLE_RSA_ROOT } from "#dist/adapters/attestation/vendor-roots.js";
import { clientWarnings } from "#dist/core/clients/warnings.js";
import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { ADMIN, asAdmin } from "../../support/admin.js";
import { attestingClient, base64, Play, verdictOn } from "../../support/attestation-formats.js";
import { embedded } from "../../support/deployments.js";
import { ok } from "../../support/device.js";
import { appClient, useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const phones = new AndroidPhones();
const { android } = phones.settings;
const [pem] = phones.settings.roots;
const privatePem = phones.root.privateKey.export({ type: "pkcs8", format: "pem" });
const parsed = (attestation) => parseConfig({ clients: [attestingClient("app", attestation)] }).clients[0].attestation;

const DIGEST = Buffer.alloc(32, 0xfb);
const USUAL = Array(32).fill("FB").join(":");

test.each([
  USUAL.toLowerCase(),
  `\t SHA256: ${USUAL}\n`,
  `sha256 Fingerprint=${USUAL}`,
  DIGEST.toString("hex"),
  DIGEST.toString("base64"),
  DIGEST.toString("base64url"),
])("a fingerprint may be %j", (pasted) => {
  expect(parsed({ android: { ...android, fingerprints: [pasted] } }).android.fingerprints).toEqual([USUAL]);
});

test.each([
  ["on one line", pem.replaceAll("\n", " ")],
  ["with escaped line breaks", pem.replaceAll("\n", "\\n")],
  ["after a comment", `# Our root\n${pem}`],
  ["in bare base64", base64(phones.root.chain[0])],
])("a root may be %s", (_, pasted) => {
  const [key] = rootsFor("google", parsed({ android, roots: [pasted] }).roots);
  expect(key.equals(new X509Certificate(pem).publicKey)).toBe(true);
});

test("one vendor's root never vouches for the other's format", () => {
  expect(rootsFor("google").map(vendorOf)).toEqual(["google", "google"]);
  expect(rootsFor("apple").map(vendorOf)).toEqual(["apple"]);
  expect(rootsFor("apple", ["google", GOOGLE_RSA_ROOT, "apple"]).map(vendorOf)).toEqual(["apple"]);
  expect(rootsFor("google", [APPLE_ROOT, pem]).map(vendorOf)).toEqual([undefined]);
});

test.each([
  [{ required: true }, "attestation must have apple, android or both"],
  [{ apple: { appIds: [] } }, "appIds must name at least one"],
  [{ apple: { appIds: ["com.example.app"] } }, "appIds[0] must be the team id"],
  [{ android: { ...android, package: "../app" } }, "package must be a package"],
  [{ android: { ...android, fingerprints: [] } }, "fingerprints must name at least one"],
  [{ android: { ...android, fingerprints: [USUAL.slice(0, 59)] } }, "not SHA-1"],
  [{ android, roots: [] }, "roots must name at least one"],
  [{ android, roots: ["./root.pem"] }, "not a file's name"],
  [{ android, roots: [pem + privatePem] }, "roots[0] must be a certificate or a public key"],
])("a wrong attestation setting is named (%#)", (attestation, problem) => {
  expect(() => parsed(attestation)).toThrow(problem);
});

test("development builds are warned of", () => {
  const warningsWith = (development) => {
    const client = attestingClient("app", { apple: { appIds: ["A1B2C3D4E5.app"], development } });
    return [...clientWarnings(parseConfig({ clients: [client] }).clients[0])];
  };
  expect(warningsWith(true)).toEqual([expect.stringContaining("attestation.apple.development")]);
  expect(warningsWith(false)).toEqual([]);
});

test("attestation needs dpop", () => {
  expect(() => parseConfig({ clients: [appClient("app", { attestation: { android } })] })).toThrow(
    "set dpop to optional",
  );
});

test.each([
  [{}, "must have serviceAccount, or decryptionKey and verificationKey"],
  [{ decryptionKey: base64(DIGEST) }, "must have both"],
  [{ ...new Play().keys, decryptionKey: "short" }, "32 bytes in base64"],
  [{ ...new Play().keys, verificationKey: APPLE_ROOT }, "a P-256 public key"],
  [{ serviceAccount: "./key.json" }, "content of a service account's JSON key file"],
  [{ serviceAccount: { client_email: "a@project.example", private_key: privatePem } }, "JSON key file"],
])("a wrong playIntegrity is named (%#)", (playIntegrity, problem) => {
  expect(() => parseConfig({ playIntegrity })).toThrow(problem);
});

slow(describe)("a stored client", () => {
  const server = useServer(embedded, { clients: [ADMIN], playIntegrity: new Play().keys });
  const attest = ({ challenge, key }) => phones.provisioned().attestFor(challenge, key.thumbprint);

  test("takes, shows, uses and drops its attestation", async () => {
    await ok(asAdmin(server, "post /admin/clients", attestingClient("stored", phones.settings)));
    const shown = await ok(asAdmin(server, "get /admin/clients/stored"));
    expect(shown.attestation).toEqual(parsed(phones.settings));
    await ok(asAdmin(server, "patch /admin/clients/stored", { attestation: shown.attestation }));
    expect(await verdictOn(server, "android-key", attest, "stored")).toBe("passes");

    const refused = await asAdmin(server, "patch /admin/clients/stored", { dpop: null });
    expect(refused.body.error_description).toContain("set dpop to optional");
    expect(await ok(asAdmin(server, "patch /admin/clients/stored", { attestation: null }))).not.toHaveProperty(
      "attestation",
    );
  });

  test("was not there at the start, which warned of the idle playIntegrity", () => {
    expect(server.logs()).toContain("playIntegrity has no effect");
  });
});
