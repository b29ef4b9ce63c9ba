import { z } from "zod";
import { text } from "../../base/input/params.js";
import { displayText } from "../../base/text.js";
import { ACCOUNT_CHANGE_ERRORS } from "../../core/accounts/accounts.js";
import type { DeviceKeyEnrolment } from "../../core/devices/keys/key-enrolment.js";
import { PROOF_ERRORS, proofParams } from "../../core/devices/keys/key-proofs.js";
import type { DeviceKeyRemovals } from "../../core/devices/keys/key-removals.js";
import { DEVICE_KEY, DEVICE_KEYS, deviceKeysView, deviceKeyView } from "../../core/devices/keys/key-views.js";
import { owner, withRecentLogin } from "../guards/bearers.js";
import { json, noContent } from "../table/answers.js";
import { fromParams, fromPath } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const enrolParams = proofParams.extend({
  name: text(1024).optional().describe("What the user's list of keys calls this one."),
});
const keyPath = z.object({ id: text(256).describe("The `id` of an entry in the list of device keys.") });

interface Dependencies {
  deviceKeyEnrolment: DeviceKeyEnrolment;
  deviceKeyRemovals: DeviceKeyRemovals;
}

/** The keys with which a user logs in by fingerprint or face. */
export function deviceKeyRoutes({ deviceKeyEnrolment, deviceKeyRemovals }: Dependencies): Route[] {
  return [
    route({
      methods: ["POST"],
      path: "/user/device-keys",
      summary: "Enrol a device key, for biometric login",
      example: { proof: "signed by the key", name: "Face ID on iPhone" },
      description: "First ask `/code/challenge`, with the client and the `deviceId` of this session.",
      caller: withRecentLogin(owner),
      input: fromParams(enrolParams),
      limit: "address",
      answer: json(DEVICE_KEY, "The key is enrolled, in place of the one that the user had on this device.", 201),
      errors: [
        ...ACCOUNT_CHANGE_ERRORS,
        ...PROOF_ERRORS,
        "unauthorized_client",
        "device_id_required",
        "device_key_taken",
      ],
      crossOrigin: true,
      async handle({ caller, input: { proof, name = "" } }) {
        const key = await deviceKeyEnrolment.enrol(caller, { proof, name: displayText(name, 128) });
        return deviceKeyView(key, caller.session);
      },
    }),
    route({
      methods: ["GET"],
      path: "/user/device-keys",
      summary: "List the device keys",
      caller: owner,
      answer: json(DEVICE_KEYS, "The user's keys, also those of devices that are logged out."),
      crossOrigin: true,
      handle: ({ caller }) => deviceKeysView(caller.user, caller.session),
    }),
    route({
      methods: ["DELETE"],
      path: "/user/device-keys/:id",
      summary: "Remove a device key",
      caller: owner,
      input: fromPath(keyPath),
      inputFirst: true,
      answer: noContent("The key is removed. Another device that logged in with it is signed out."),
      errors: ["not_found"],
      crossOrigin: true,
      handle: ({ caller, input }) => deviceKeyRemovals.remove(caller.user, input.id, caller.session),
    }),
  ];
}
