import type { Clock } from "../../../base/clock.js";
import { ApiError } from "../../../base/errors.js";
import { parse } from "../../../base/input/params.js";
import type { UserStore } from "../../accounts/user.js";
import { requireLogin } from "../../clients/clients.js";
import type { DeviceKeyIndex } from "../../devices/keys/key-index.js";
import { type ProveDeviceKey, proofParams } from "../../devices/keys/key-proofs.js";
import { noteUse } from "../../devices/keys/key-use.js";
import type { Strategy } from "../strategy.js";

interface Dependencies {
  proveDeviceKey: ProveDeviceKey;
  deviceKeyIndex: DeviceKeyIndex;
  users: UserStore;
  clock: Clock;
}

/** Logs in the user who enrolled a key on this device. */
export function deviceKeyLogin({ proveDeviceKey, deviceKeyIndex, users, clock }: Dependencies): Strategy {
  return ({ client, device, params }) => {
    requireLogin(client, "device");
    const { proof } = parse(proofParams, params);

    return async (rollback) => {
      const found = await deviceKeyIndex.find(client, device.id, await proveDeviceKey(proof, { client, device }));
      if (!found)
        throw new ApiError(
          "unknown_device_key",
          "This key is not enrolled for this client and deviceId, or was removed.",
        );
      const { user, key } = found;
      rollback.onSuccess(() => noteUse(users, user.id, key, clock()));
      // Nothing shows that hardware keeps the key, or that a finger or a face unlocked it, so it claims the least.
      return { found: "user", user, proof: { method: "swk", basis: { kind: "credential", key: key.id } } };
    };
  };
}
