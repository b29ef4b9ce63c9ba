// The floor plan of src/, and the check that imports keep to it. docs/architecture.md has the picture.
import { posix } from "node:path";

/** From the top. A folder may import from its own floor and from those below. */
export const FLOORS = [
  ["cli", "sandbox"],
  ["server"],
  ["http"],
  ["adapters"],
  ["core/login", "core/oauth", "core/admin", "core/transfer", "core/account-changes"],
  [
    "core/social",
    "core/codes",
    "core/factors",
    "core/devices",
    "core/attestation",
    "core/one-tap",
    "core/guests",
    "core/messages",
  ],
  ["core/tokens"],
  ["core/sessions"],
  ["core/accounts", "core/clients", "core/events"],
  ["base"],
  // Not in src/: the playground imports packages/client by the URL at which the sandbox serves it.
  ["client"],
];

const HTTP = ["cli", "sandbox", "server", "http"];

/** Packages that only some folders may import. */
const CONFINED = {
  express: HTTP,
  helmet: HTTP,
  passport: ["http"],
  "passport-custom": ["http"],
  mongoose: ["adapters"],
  ioredis: ["adapters"],
  "@photostructure/sqlite": ["adapters"],
  twilio: ["adapters"],
  asn1js: ["adapters"],
  cborg: ["adapters"],
  "svg-captcha": ["adapters"],
  "@resvg/resvg-js": ["adapters"],
};

/** Static, type-only, dynamic and re-exporting imports, and `require`. */
const IMPORT = /(?:\bfrom\s+|^import\s+|\bimport\(\s*|\brequire\(\s*|\bcreateRequire\([^)]*\)\(\s*)"([^"\s]+)"/gm;

const isWithin = (path, folder) => path.startsWith(`${folder}/`);
const floorOf = (path) => FLOORS.findIndex((folders) => folders.some((folder) => isWithin(path, folder)));

/** The two rooms, in the deepest folder that holds both files, that an import joins. A folder's own files are one room. */
function roomsOf(from, to) {
  const [here, there] = [from, to].map((path) => posix.dirname(path).split("/"));
  let shared = 0;
  while (shared < here.length && here[shared] === there[shared]) shared++;
  return [here, there].map((folders) => folders.slice(0, shared + 1).join("/"));
}

/** Gives the imports along a way from `room` to `goal`, if there is one. */
function wayTo(goal, room, doors, seen = new Set()) {
  if (room === goal) return [];
  if (seen.has(room)) return undefined;
  seen.add(room);
  for (const [next, cause] of doors.get(room) ?? []) {
    const rest = wayTo(goal, next, doors, seen);
    if (rest) return [cause, ...rest];
  }
  return undefined;
}

/** `sources` maps each path under src/ to its text. Gives a sentence for each breach. */
export function* breaches(sources) {
  const doors = new Map();
  for (const [file, text] of Object.entries(sources)) {
    if (floorOf(file) < 0) yield `${file} is on no floor. Move it, or add its folder to FLOORS.`;
    for (const [, name] of text.matchAll(IMPORT)) {
      if (!name.startsWith(".")) {
        const [, homes] = Object.entries(CONFINED).find(([own]) => name === own || isWithin(name, own)) ?? [];
        if (homes?.every((home) => !isWithin(file, home))) yield `${file} imports ${name}, which belongs in ${homes}.`;
        continue;
      }
      const target = posix.join(posix.dirname(file), name);
      const cause = `${file} imports ${target}`;
      if (floorOf(target) < floorOf(file)) {
        yield `${cause}, which is on a higher floor or on none.`;
        continue;
      }
      const [from, to] = roomsOf(file, target);
      if (from === to || doors.get(from)?.has(to)) continue;
      const wayBack = wayTo(from, to, doors);
      if (wayBack) yield `${from} and ${to} import each other: ${[cause, ...wayBack].join("; ")}.`;
      else doors.set(from, (doors.get(from) ?? new Map()).set(to, cause));
    }
  }
}
