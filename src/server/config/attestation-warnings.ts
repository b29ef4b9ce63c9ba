import { requiresAttestation } from "../../core/attestation/attestation-rule.js";
import { type Client, isPublic, usesBrowser } from "../../core/clients/client.js";
import type { Config } from "./schema.js";

/** Anyone can take its secret out of the app, and ask for codes or sign up in its name. */
const isApp = (client: Client): boolean => client.firstParty && !client.keepsSecret && !isPublic(client);

/** Each is a change of settings that keeps the hosted pages from sending codes, or from making accounts. */
function* waysToClosePages({ pages, sms, social }: Config): Generator<string> {
  if (pages.logins.includes("mobile") && sms.senders.length > 0) yield "take mobile out of pages.logins";
  if (pages.signUp) yield "set pages.signUp to false";
  const signsUpAtOnce = Object.values(social.providers).some(({ signUp }) => signUp === "auto");
  if (pages.logins.includes("social") && signsUpAtOnce)
    yield "take social out of pages.logins, since a provider has signUp: auto";
}

/** Names each way round a client's `attestation.required`. `clients` includes the stored ones. */
export function* attestationWarnings(config: Config, clients: readonly Client[]): Generator<string> {
  const strict = clients.find(requiresAttestation);
  if (!strict) return;
  const wayRound = `a way round the attestation that client "${strict.id}" requires`;
  const others = clients.filter((client) => !requiresAttestation(client));
  for (const { id } of others.filter(isApp))
    yield `Client "${id}" serves devices that are not attested, so it is ${wayRound}. Set its attestation.required too.`;

  const site = others.find(usesBrowser);
  const remedies = [...waysToClosePages(config)];
  if (site && remedies.length > 0)
    yield `Client "${site.id}" opens the hosted pages, which are ${wayRound}. To close it, ${remedies.join(", and ")}.`;
}
