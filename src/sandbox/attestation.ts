import { Router } from "express";
import { z } from "zod";
import { parse, text } from "../base/input/params.js";
import { readParams } from "../http/plumbing/read-params.js";
import { sendJson } from "../http/plumbing/respond.js";
import { AndroidPhones } from "./stand-ins/android-phones.js";

const hardwareParams = z.object({ challenge: text(256), thumbprint: text(256) });

/** A phone's secure hardware, and the `attestation` that trusts it. Its root's key exists only in this process. */
export function sandboxAttestation(): { settings: AndroidPhones["settings"]; router: Router } {
  const phones = new AndroidPhones();
  // A factory's key names no phone, so each caller can play a phone of its own.
  const phone = phones.fromFactory();
  const router = Router().post("/", async (req, res) => {
    const { challenge, thumbprint } = parse(hardwareParams, await readParams(req, res));
    sendJson(res, 200, { format: "android-key", attestation: phone.attestFor(challenge, thumbprint) });
  });
  return { settings: phones.settings, router };
}
