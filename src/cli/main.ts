#!/usr/bin/env node
import { Command } from "commander";
import { scrub } from "../support/log.js";
import { StartupError } from "../support/startup-error.js";

const program = new Command("menshen").description("The login backend for native mobile apps.");

program
  .command("serve")
  .description("run the server; without a configuration file, the sandbox")
  .action(async () => (await import("./serve.js")).serveCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof StartupError ? error.message : scrub(String(Object(error).stack ?? error)));
  process.exit(1);
}
