import type { z } from "zod";
import { type Clock, SECOND } from "../../base/clock.js";
import { choice, httpUrl, mapping, timeoutSeconds } from "../../base/input/setting-fields.js";
import { signedPost, signingSecret } from "../../base/outbound/signed-post.js";
import type { ClaimsSource } from "./custom-claims.js";

export const claimsHookSettings = mapping({
  url: httpUrl,
  secret: signingSecret,
  timeoutSeconds: timeoutSeconds.default(2),
  onFailure: choice(["refuse", "skip"]).default("refuse"),
});

/** Asks the operator's own service for each token's claims. */
export function claimsHook(settings: z.output<typeof claimsHookSettings>, clock: Clock): ClaimsSource {
  return {
    name: "tokens.claimsHook",
    timeoutMs: Math.round(settings.timeoutSeconds * SECOND),
    onFailure: settings.onFailure,
    async ask(request, signal) {
      const { status, text } = await signedPost(settings, request, { now: clock(), signal });
      if (status !== 200) throw new Error(`it answered HTTP ${status}; check its url and secret`);
      try {
        return JSON.parse(text).claims;
      } catch {
        // The parser's own message would quote the answer.
        throw new Error('its answer is not JSON of the form {"claims": {…}}');
      }
    },
  };
}
