import type { Requirement } from "./middleware.js";

/** Every token has all of no names, so an empty list or an unset variable must stop the start. */
function namesIn(given: readonly unknown[], method: string): string[] {
  const names = given.flat();
  if (names.length > 0 && names.every((name): name is string => typeof name === "string" && name.trim() !== "")) {
    return names;
  }
  throw new TypeError(`${method} needs one or more names, and none may be empty.`);
}

export function scopeRequirement(given: readonly string[]): Requirement {
  const scopes = namesIn(given, "requireScope").flatMap((names) => names.trim().split(/\s+/));
  return {
    isMet: ({ scope }) => scopes.every((name) => scope.split(" ").includes(name)),
    description: "The token lacks a required scope.",
    scope: scopes.join(" "),
  };
}

export function roleRequirement(given: readonly string[]): Requirement {
  const roles = namesIn(given, "requireRole");
  return {
    isMet: ({ authorities = [] }) => roles.every((name) => authorities.includes(name)),
    description: "The token lacks a required role.",
  };
}
