import { blocksOf } from "../docs/markdown.js";
import { run } from "../support/cli.js";
import { embedded, SECRET } from "../support/deployments.js";
import { slow } from "../support/slow.js";

const SERVICES = `
import request from "supertest";
const orders = { removeAllOf: async (id) => console.log("orders removed:", id === ann.id) };
const planOf = async () => "pro";
const gateway = { send: async (mobile) => console.log("texted", mobile) };
const badges = { redeem: async (code) => code === "good" && { id: 7, name: "Bo" } };
`;

const USE_EXTENSIONS = `
const post = (path, body) =>
  request(express().use(extended.router)).post(path).auth("app", process.env.APP_SECRET).set("deviceId", "d").send(body);
await post("/code/sms", { mobile: "+8613800138000" });
console.log((await post("/auth/badge", { code: "good" })).body.plan, (await post("/auth/badge", { code: "bad" })).status);
await extended.close();
`;

slow(test)(
  "the examples of docs/embedding.md run, and print what their comments say",
  async () => {
    const examples = blocksOf("docs/embedding.md").filter(({ language }) => language === "js");
    const program = examples
      .map(({ text }) => text)
      .join("")
      .replace("await menshen.close();", "await menshen.admin.users.delete({ id: ann.id });\n$&");
    const place = await embedded();
    const env = { MENSHEN_DATA_DIR: place.options.dataDir, MENSHEN_SECRET: SECRET, APP_SECRET: SECRET };
    const input = SERVICES + program + USE_EXTENSIONS;
    const { code, stdout, stderr } = await run(process.execPath, ["--input-type=module"], { input, env });
    await place.remove();

    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    const promised = [...program.matchAll(/; \/\/ (.+)/g)].map(([, line]) => line);
    const printed = stdout.split("\n").filter((line) => line && !line.startsWith('{"level"'));
    expect(printed).toEqual([...promised, "orders removed: true", "texted +8613800138000", "pro 401"]);
  },
  60_000,
);
