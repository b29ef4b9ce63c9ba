import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram, freePort, launch, removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";

/** An nginx with its default limits. Its `url` is known first, so that it can be the issuer of what it will serve. */
export function useNginx() {
  let folder;
  let port;
  let running;

  async function serve(locations) {
    const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${folder};`);
    const site = `server { listen 127.0.0.1:${port}; ${locations} }`;
    const file = join(folder, "nginx.conf");
    writeFileSync(
      file,
      `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${paths.join(" ")} ${site} }`,
    );
    running = await launch(findProgram("nginx"), ["-e", "stderr", "-c", file], { port });
  }

  const nginx = {
    start: (upstream) => serve(`location / { proxy_pass ${upstream}; }`),

    /** Guards an API as docs/gateway.md says, and passes every other path on to Menshen. */
    startAsGateway(menshenUrl, apiUrl) {
      const locations = /```nginx\n(.*?)```/s
        .exec(readFileSync("docs/gateway.md", "utf8"))[1]
        .replaceAll("http://127.0.0.1:8080", menshenUrl)
        .replaceAll("http://127.0.0.1:3000", apiUrl)
        .replaceAll("https://api.example.com", nginx.url);
      return serve(`${locations} location / { proxy_pass ${menshenUrl}; }`);
    },
  };
  beforeAll(async () => {
    [folder, port] = [temporaryFolder(), await freePort()];
    nginx.url = `http://127.0.0.1:${port}`;
  });
  afterAll(async () => {
    await running?.stop();
    removeFolder(folder);
  });
  return nginx;
}
