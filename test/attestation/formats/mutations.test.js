import { encode } from "cborg";
import fc from "fast-check";
import { AndroidPhones, KEY_DESCRIPTION, keyDescription } from "#dist/sandbox/stand-ins/android-phones.js";
import { issue } from "#dist/sandbox/stand-ins/certificates.js";
import * as der from "#dist/sandbox/stand-ins/der.js";
import { attestingClient, base64, IPhones, Play, verdictOn } from "../../support/attestation-formats.js";
import { embedded } from "../../support/deployments.js";
import { holds } from "../../support/property.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const RUNS = 40;
const REFUSED = /^The attestation is refused: /;

const position = fc.noBias(fc.nat(9999));
const at = (items, where) => where % items.length;

/** Each gives bytes that differ from those it was given. */
const byteChange = fc
  .oneof(
    fc.tuple(position, fc.integer({ min: 1, max: 255 })).map(
      ([where, mask]) =>
        (bytes) =>
          bytes.with(at(bytes, where), bytes[at(bytes, where)] ^ mask),
    ),
    position.map((where) => (bytes) => bytes.slice(0, at(bytes, where))),
    position.map((where) => (bytes) => bytes.toSpliced(at(bytes, where), 1)),
    fc.tuple(position, fc.uint8Array({ minLength: 1 })).map(
      ([where, more]) =>
        (bytes) =>
          bytes.toSpliced(where % (bytes.length + 1), 0, ...more),
    ),
    fc.integer({ min: 1, max: 200 }).map(
      (depth) => (bytes) =>
        Array(depth)
          .fill()
          .reduce((inner) => der.sequence(inner), Buffer.from(bytes)),
    ),
  )
  .map((change) => (bytes) => Buffer.from(change([...bytes])));

/** For a list of byte strings: one is changed or repeated, or two change places. */
const listChange = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(position, byteChange).map(
      ([where, change]) =>
        (list) =>
          list.with(at(list, where), change(list[at(list, where)])),
    ),
  },
  position.map((where) => (list) => list.toSpliced(at(list, where), 0, list[at(list, where)])),
  position.map((where) => (list) => {
    const [one, other] = [at(list, where), at(list, where + 1)];
    return list.with(one, list[other]).with(other, list[one]);
  }),
);

const nesting = fc.integer({ min: 1, max: 100 }).map(
  (depth) => (value) =>
    Array(depth)
      .fill()
      .reduce((inner) => [inner], value),
);

slow(describe)("a sound attestation that was changed", () => {
  const [androids, iPhones, play] = [new AndroidPhones(), new IPhones(), new Play()];
  const server = useServer(embedded, {
    app: attestingClient("app", {
      ...iPhones.settings,
      android: { ...androids.settings.android, roots: androids.settings.roots },
    }),
    clients: [attestingClient("play", { android: Play.APP })],
    playIntegrity: play.keys,
  });

  /** Unchanged it must pass, or a refusal would prove nothing. */
  async function neverPasses(format, changes, make, client) {
    const verdict = (change) => verdictOn(server, format, ({ clientDataHash }) => make(clientDataHash, change), client);
    expect(await verdict((same) => same)).toBe("passes");
    await holds(
      fc.asyncProperty(changes, async (change) => expect(await verdict(change)).toMatch(REFUSED)),
      RUNS,
    );
  }

  test("is refused as an Android chain", () =>
    neverPasses("android-key", listChange, (challenge, change) => {
      const chain = androids.provisioned().attest({ challenge });
      return change(chain.map((text) => Buffer.from(text, "base64"))).map(base64);
    }));

  test("is refused as the bytes of an Apple object", () =>
    neverPasses("apple", byteChange, (hash, change) => {
      // Nobody signs the receipt, and it is not read.
      const { attStmt, ...rest } = iPhones.object(hash);
      return base64(change(encode({ ...rest, attStmt: { x5c: attStmt.x5c } })));
    }));

  test("is refused as the chain in an Apple object", () =>
    neverPasses("apple", fc.oneof(listChange, nesting), (hash, change) => {
      const object = iPhones.object(hash);
      return base64(encode({ ...object, attStmt: { x5c: change(object.attStmt.x5c) } }));
    }));

  test("is refused as a Play Integrity token", () => {
    const make = async (hash, change) => {
      const token = await play.classic(
        play.verdict(server.clock.now(), { request: { nonce: hash.toString("base64url") } }),
      );
      const parts = token.split(".").map((part) => Buffer.from(part, "base64url"));
      return change(parts)
        .map((part) => part.toString("base64url"))
        .join(".");
    };
    return neverPasses("play-integrity", listChange, make, "play");
  });

  // A changed byte breaks the signature, so only a trusted signer's nonsense reaches this parser.
  test("is no 5xx as a signed Android extension", () => {
    const { attestationKey } = androids.fromFactory();
    const check = async (change) => {
      const extensions = [[KEY_DESCRIPTION, change(keyDescription({ challenge: Buffer.from("another") }))]];
      const chain = issue({ name: "key", extensions }, attestationKey).chain.map(base64);
      expect(await verdictOn(server, "android-key", () => chain)).toMatch(REFUSED);
    };
    return holds(fc.asyncProperty(byteChange, check), RUNS);
  });
});
