// What a phone's keystore and its fingerprint sensor would do.
import type { Signer } from "../../client/index.js";
import { byId, el } from "./dom.js";
import { t } from "./texts.js";
import { button } from "./widgets.js";

/** In memory, so that each tab is a new phone. With `dpop: true`, all tabs would share one key. */
export function newSigner(): Signer {
  const keys = crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]);
  return {
    publicKey: async () => crypto.subtle.exportKey("jwk", (await keys).publicKey),
    sign: async (data) =>
      crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, (await keys).privateKey, new Uint8Array(data)),
  };
}

function askForFingerprint(): Promise<void> {
  const prompt = el("div", { className: "prompt", role: "dialog", ariaLabel: t("fingerprint") });
  return new Promise<void>((resolve, reject) => {
    const touch = button("touchSensor", "primary", resolve);
    const cancel = button("cancel", "quiet", () => reject(new Error("The user cancelled.")));
    prompt.append(
      el("div", {}, el("h3", {}, t("fingerprint")), el("p", { className: "hint" }, t("sensorStandIn")), touch, cancel),
    );
    byId("screen").append(prompt);
    touch.focus();
  }).finally(() => prompt.remove());
}

export function newFingerprintSigner(): Signer {
  const signer = newSigner();
  return { ...signer, sign: (data) => askForFingerprint().then(() => signer.sign(data)) };
}
