#!/usr/bin/env node
// Each command's code loads only when it runs.
import { Command, Option } from "commander";
import { ApiError } from "../base/errors.js";
import { scrub } from "../base/log.js";
import { StartupError } from "../base/startup-error.js";
import { packageVersion } from "../base/version.js";
import { addAdminCommands } from "./admin-commands.js";

const program = new Command("menshen")
  .description("The login backend for native mobile apps.")
  .version(packageVersion());
program
  .command("init")
  .description("write a production configuration and fresh secrets into this folder")
  .option("--issuer <url>", "the public URL", "https://auth.example.com")
  .action(async (options) => (await import("./init.js")).initCommand(options));
program
  .command("serve")
  .description("run the server; without a configuration file, the sandbox")
  .action(async () => (await import("./serve.js")).serveCommand());
program
  .command("doctor")
  .description("check the configuration and the stores, and say what to fix")
  .option("--strict", "fail on warnings too")
  .action(async (options) => (await import("./doctor.js")).doctorCommand(options));

const users = program.command("users").description("find, change, import and export users");
const clients = program.command("clients").description("manage the clients that are not in the configuration file");
const keys = program.command("keys").description("manage the signing keys");
addAdminCommands(program, { users, clients, keys });

users
  .command("import <file>")
  .description("add users from CSV or JSON Lines; safe to repeat")
  .option("--dry-run", "report what would happen, and write nothing")
  .option("--encoding <name>", "the file's encoding, if it cannot be told")
  .action(async (file, options) => (await import("./transfer.js")).importCommand(file, options));
users
  .command("export [file]")
  .description("write all users, with their password hashes")
  .addOption(new Option("--format <format>", "by default, as the file's name says").choices(["csv", "jsonl"]))
  .action(async (file, options) => (await import("./transfer.js")).exportCommand(file, options));
program
  .command("backup <file>")
  .description("copy the SQLite data, also while the server runs")
  .action(async (file) => (await import("./storage.js")).backupCommand(file));
program
  .command("move")
  .description("copy everything from SQLite to MONGODB_URL and Redis, with nobody signed out")
  .action(async () => (await import("./storage.js")).moveCommand());

function explain(error: unknown): string {
  if (error instanceof ApiError) return error.details.diagnosis ?? error.message;
  return error instanceof StartupError ? error.message : scrub(String(Object(error).stack ?? error));
}

try {
  await program.parseAsync();
} catch (error) {
  console.error(explain(error));
  process.exit(1);
}
