import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { launch, removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { mustRun } from "../support/cli.js";
import { describeWith } from "../support/deployments.js";

const LIMIT_MS = 400_000;

const CONSUMER = `
import { createMenshen, type MenshenConfig } from "menshen";
import { createClient } from "menshen/client";
import { createVerifier } from "menshen/resource";

// An API's own declaration, with which none of ours may clash.
declare global { namespace Express { interface Request { auth?: { tier: number } } } }

const config: MenshenConfig = { clients: [{ id: "app" }] };
const verifier = createVerifier<{ tier: number }>({ issuer: "https://example.com", audience: "api" });
export async function typed(client: ReturnType<typeof createClient>): Promise<number> {
  (await createMenshen(config)).router.use(verifier.authenticate);
  // @ts-expect-error: the union must be narrowed first
  (await client.logInWithSocialCode("qq", { code: "c" })).signUpToken;
  // @ts-expect-error: no such setting
  await createMenshen({ nonsense: true });
  return (await verifier.verify("t")).tier;
}
console.log(typeof createMenshen, typeof createClient, typeof verifier.verify);
`;

describeWith("install")("installed outside the checkout", () => {
  const folder = temporaryFolder();
  afterAll(() => removeFolder(folder));

  const sources = {
    // Without scripts, since a rebuild would pull dist away from under the other tests.
    async tarball() {
      const staged = join(folder, "staged");
      await mustRun(".", "git", "clone", "--quiet", ".", staged);
      await mustRun(".", "cp", "-R", "dist", "package.json", staged);
      await mustRun(staged, "npm", "pkg", "delete", "scripts.prepare");
      return join(staged, (await mustRun(staged, "npm", "pack", "--silent")).trim());
    },
    "git URL": () => `git+file://${resolve(".")}`,
  };

  test.each(Object.keys(sources))(
    "from a %s, it serves the logins, and its three exports have types",
    async (source) => {
      const app = join(folder, source.replace(" ", "-"));
      mkdirSync(app);
      writeFileSync(join(app, "package.json"), '{ "type": "module" }');
      await mustRun(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await sources[source]());

      const server = await launch(join(app, "node_modules/.bin/menshen"), ["serve"], {
        cwd: app,
        env: { PATH: process.env.PATH, PORT: "0" },
        ready: /ready at (\S+)\n/,
      });
      try {
        expect(await mustRun(".", process.execPath, "scripts/walk.js", server.match[1])).toContain("reason=logout");
        for (const path of ["/", "/client/index.js", "/login", "/docs"])
          expect((await fetch(server.match[1] + path)).status).toBe(200);
      } finally {
        await server.stop();
      }

      writeFileSync(join(app, "use.ts"), CONSUMER);
      await mustRun(
        app,
        process.execPath,
        resolve("node_modules/typescript/bin/tsc"),
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "use.ts",
      );
      expect(await mustRun(app, process.execPath, "use.js")).toBe("function function function\n");
    },
    LIMIT_MS,
  );
});
