import { isoTime } from "../../base/clock.js";
import { oneOf, only, text } from "../../base/input/params.js";
import { ROTATED } from "../tokens/key-keeper.js";
import { type AdminDependencies, type Operation, operation } from "./operation.js";

function keysView({ registry: { keyRing, keyKeeper }, clock }: AdminDependencies) {
  const pinned = keyKeeper.pinned();
  const keys = keyRing.keys
    .filter(({ purpose }) => purpose !== "data")
    .map((key) => {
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
  { method: "get", path: "/admin/keys", summary: "List the signing keys", params: only({}) },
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
    params: only({ algorithm: oneOf(ROTATED).optional() }),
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
    params: only({ kid: text(64) }),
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
