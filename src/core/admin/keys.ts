import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { oneOf, only, text } from "../../base/input/params.js";
import { shape, timeField, type ValueOf } from "../../base/shape.js";
import { ROTATED } from "../tokens/key-keeper.js";
import { type AdminDependencies, type Operation, operation } from "./operation.js";

const KEYS = shape(
  "SigningKeys",
  () => {
    const key = z.object({
      kid: z.string().describe("The key's id."),
      purpose: z.string().describe("`ES256` or `RS256` for access and ID tokens, or `refresh` for refresh tokens."),
      state: z
        .enum(["upcoming", "signing", "pinned", "retiring"])
        .describe("A `pinned` key still signs for a client that names it. A `retiring` one only verifies."),
      createdAt: timeField("When it was made."),
      signsFrom: timeField("When it starts to sign."),
      retiresAt: timeField("When it stops verifying.").nullable(),
    });
    return z.object({ keys: z.array(key) });
  },
  {
    keys: [
      {
        kid: "9f2c41d07ab35e68",
        purpose: "ES256",
        state: "signing",
        createdAt: "2027-03-01T08:00:00.000Z",
        signsFrom: "2027-03-01T08:00:00.000Z",
        retiresAt: null,
      },
    ],
  },
);

type Keys = ValueOf<typeof KEYS>;

function keysView({ registry: { keyRing, keyKeeper }, clock }: AdminDependencies): Keys {
  const pinned = keyKeeper.pinned();
  const keys = keyRing.keys
    .filter(({ purpose }) => purpose !== "data")
    .map((key): Keys["keys"][number] => {
      const retiresAt = pinned.has(key) ? Number.POSITIVE_INFINITY : keyKeeper.retiresAt(key);
      const other = key.signsFrom > clock() ? "upcoming" : pinned.has(key) ? "pinned" : "retiring";
      return {
        kid: key.kid,
        purpose: key.purpose,
        state: key === keyRing.current(key.purpose) ? "signing" : other,
        createdAt: isoTime(key.createdAt),
        signsFrom: isoTime(key.signsFrom),
        retiresAt: Number.isFinite(retiresAt) ? isoTime(retiresAt) : null,
      };
    });
  return { keys };
}

const list = operation(
  { method: "get", path: "/admin/keys", summary: "List the signing keys", answer: KEYS, params: only({}) },
  async (deps) => {
    await deps.registry.reload();
    return { body: keysView(deps) };
  },
);

const rotate = operation(
  {
    method: "post",
    path: "/admin/keys/rotate",
    summary: "Publish new keys now, to sign after keys.publishSeconds",
    answer: KEYS,
    params: only({ algorithm: oneOf(ROTATED).optional().describe("Rotates only this algorithm's key.") }),
  },
  async (deps, { algorithm }) => {
    await deps.registry.change(() => deps.registry.keyKeeper.rotate(algorithm && [algorithm]));
    return { body: keysView(deps), subject: { detail: algorithm } };
  },
);

const withdraw = operation(
  {
    method: "delete",
    path: "/admin/keys/:kid",
    summary: "Withdraw a leaked key at once",
    errors: ["not_found"],
    params: only({ kid: text(64).describe("The key's id, from the list of keys.") }),
  },
  async ({ registry }, { kid }) => {
    await registry.change(() => registry.keyKeeper.withdraw(kid));
    return { subject: { detail: kid } };
  },
);

export const KEY_OPERATIONS = { "keys.list": list, "keys.rotate": rotate, "keys.withdraw": withdraw } satisfies Record<
  string,
  Operation
>;
