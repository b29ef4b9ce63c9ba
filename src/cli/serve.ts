import { deploymentFrom } from "../server/deployment.js";
import { serve } from "../server/serve.js";
import { loadAndWarn } from "./settings.js";

export async function serveCommand(): Promise<void> {
  const { environment, config, sandbox } = await loadAndWarn();
  const server = await serve(config, {
    ...deploymentFrom(environment),
    host: environment.HOST,
    port: environment.PORT,
    sandbox: sandbox ? (await import("../sandbox/sandbox.js")).createSandbox : undefined,
  });

  // The handlers stay in place: under npm, one Ctrl-C arrives twice.
  const signalled = new Promise((resolve) => process.on("SIGINT", resolve).on("SIGTERM", resolve));
  void signalled.then(server.close).then(() => process.exit(0));

  for (const name of server.instance.storeNames) console.log(name);
  console.log(`Menshen is ready at ${server.url}`);
  if (sandbox) {
    console.log("This is the sandbox. Open that address for the playground.");
    console.log("Client: demo / demo-secret. User: demo / demo-password. SMS is printed here.");
    console.log(`Its tokens name the issuer ${server.instance.foundation.issuer}`);
  }
}
