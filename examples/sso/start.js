// Starts a sandbox and two sites that share its login: npm run example:sso
import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import { freePort, removeFolder, startMenshen, temporaryFolder } from "../../scripts/lib/processes.js";
import { createSite } from "./site.js";

const plan = async (name, clientId) => {
  const port = await freePort();
  return { name, clientId, port, url: `http://127.0.0.1:${port}`, clientSecret: randomUUID() };
};
const [shop, forum] = [await plan("Acme Shop", "shop"), await plan("Fan Forum", "forum")];

const folder = temporaryFolder();
const menshen = await startMenshen(folder, {
  MENSHEN_SANDBOX: "true",
  MENSHEN_CONFIG: fileURLToPath(new URL("menshen.yaml", import.meta.url)),
  ...{ SHOP_URL: shop.url, SHOP_SECRET: shop.clientSecret, FORUM_URL: forum.url, FORUM_SECRET: forum.clientSecret },
});
menshen.child.stdout.on("data", (text) => {
  for (const sms of String(text).match(/^SMS to .*/gm) ?? []) console.log(sms);
});
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, async () => {
    await menshen.stop();
    removeFolder(folder);
    process.exit(0);
  });
}

const issuer = `http://localhost:${new URL(menshen.url).port}`;
for (const [site, other] of [
  [shop, forum],
  [forum, shop],
]) {
  (await createSite({ ...site, issuer, otherUrl: other.url })).listen(site.port, "127.0.0.1");
}
console.log(`Open ${shop.url} and ${forum.url}\nLog in as demo / demo-password, or by SMS, which is printed here.`);
