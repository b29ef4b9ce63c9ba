import { chmodSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cliCommand } from "../../scripts/lib/processes.js";
import { run, useCli } from "../support/cli.js";
import { slow } from "../support/slow.js";
import { onLinux } from "../support/sqlite-folder.js";

const cli = useCli();
const at = (name) => join(cli.folder, name);

slow(onLinux)("the command line", () => {
  beforeEach(() => writeFileSync(at("menshen.yaml"), "issuer: http://localhost"));

  test("runs in a folder that its user cannot enter, as after sudo in another's home", async () => {
    mkdirSync(at("home"));
    const env = { MENSHEN_CONFIG: at("menshen.yaml"), MENSHEN_DATA_DIR: at("data") };
    const [node, args, options] = cliCommand(["doctor"], at("home"), env);
    const boundByModes = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
    const result = await run("sh", ["-c", 'chmod 0 . && exec "$@"', "sh", ...boundByModes, node, ...args], options);
    chmodSync(at("home"), 0o700);
    expect(result).toMatchObject({ code: 0, stderr: "" });
  });

  test("makes expiring.db where a link leads, as to a RAM disk after a reboot, but never menshen.db", async () => {
    mkdirSync(at("data"));
    symlinkSync(at("ram.db"), at("data/expiring.db"));
    expect((await cli.run(["doctor"])).code).toBe(0);
    expect(statSync(at("ram.db")).mode & 0o777).toBe(0o600);

    mkdirSync(at("other"));
    symlinkSync(at("unmounted.db"), at("other/menshen.db"));
    expect((await cli.run(["doctor"], { MENSHEN_DATA_DIR: "other" })).code).toBe(1);
  });
});
