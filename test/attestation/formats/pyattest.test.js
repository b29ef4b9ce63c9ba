import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { pyattestPython } from "../../../scripts/lib/test-needs.js";
import { attestingClient, IPhones, Play, verdictOn } from "../../support/attestation-formats.js";
import { describeWith, embedded } from "../../support/deployments.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const SCRIPT = fileURLToPath(new URL("make_with_pyattest.py", import.meta.url));
const PYATTEST_SIGNER = "00".repeat(32);

slow(describeWith("pyattest"))("what pyattest makes", () => {
  let python;
  let lines;
  beforeAll(() => {
    python = spawn(pyattestPython, ["-W", "ignore", SCRIPT], { stdio: ["pipe", "pipe", "inherit"] });
    lines = createInterface(python.stdout)[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    python.stdin.end();
    if (python.exitCode === null) await once(python, "exit");
  });

  async function make(name, args = {}) {
    python.stdin.write(`${JSON.stringify([name, args])}\n`);
    return JSON.parse((await lines.next()).value);
  }

  const server = useServer(embedded, async () => ({
    app: attestingClient("app", {
      apple: { appIds: [IPhones.APP_ID] },
      android: { package: Play.APP.package, fingerprints: [PYATTEST_SIGNER] },
      roots: [await make("apple_root")],
    }),
  }));

  test.each([
    [{}, "passes"],
    [{ aaguid: "appattestdevelop" }, "apple.development"],
    [{ app_id: "0000000000.other" }, "apple.appIds"],
    [{ client_data: "other" }, "nonce is not for"],
    [{ counter: 1 }, "counter"],
    [{ wrong_public_key: true }, "credential id"],
  ])("for App Attest with %j: %s", async (faults, expected) => {
    const sound = { app_id: IPhones.APP_ID, aaguid: "appattest\0\0\0\0\0\0\0" };
    const attest = ({ clientData }) => make("app_attest", { ...sound, client_data: clientData, ...faults });
    expect(await verdictOn(server, "apple", attest)).toContain(expected);
  });

  test.each([
    [{}, "passes"],
    [{ app: "UNRECOGNIZED_VERSION" }, "does not recognize"],
    [{ device: [] }, "device integrity"],
  ])("for Play Integrity with %j: %s", async (faults, expected) => {
    const sound = { package: Play.APP.package, app: "PLAY_RECOGNIZED", device: ["MEETS_DEVICE_INTEGRITY"] };
    const attest = async ({ clientDataHash }) => {
      const { token, keys } = await make("play_integrity", {
        ...sound,
        nonce: clientDataHash.toString("hex"),
        ...faults,
      });
      // Each of its tokens has new keys.
      await server.restart({ playIntegrity: keys });
      return token;
    };
    expect(await verdictOn(server, "play-integrity", attest)).toContain(expected);
  });
});
