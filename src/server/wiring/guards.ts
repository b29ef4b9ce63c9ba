import { SecretGuesses } from "../../core/clients/secret-guesses.js";
import { DpopNonces } from "../../core/tokens/dpop-nonces.js";
import { DpopProofs } from "../../core/tokens/dpop-proofs.js";
import { ClientCheck } from "../../http/guards/client-check.js";
import { KeyCheck } from "../../http/guards/dpop.js";
import { type AddressReader, addressReader, type IpReader, ipReader } from "../../http/plumbing/address.js";
import { type Authenticate, passportLogins } from "../../http/plumbing/passport.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";
import type { LoginServices } from "./logins.js";

export interface GuardServices {
  addressOf: AddressReader;
  ipOf: IpReader;
  secretGuesses: SecretGuesses;
  clientCheck: ClientCheck;
  keyCheck: KeyCheck;
  authenticate: Authenticate;
}

export function guardServices(
  { config, issuer, stores, clock }: Foundation,
  { clients, events, bearerCheck }: Features,
  { attempts }: LoginServices,
): GuardServices {
  const addressOf = addressReader(config.trustProxy);
  const secretGuesses = new SecretGuesses(clock);
  const { expiring } = stores;
  const dpopProofs = new DpopProofs({ expiring, nonces: new DpopNonces({ expiring, clock }) });
  return {
    addressOf,
    ipOf: ipReader(config.trustProxy),
    secretGuesses,
    clientCheck: new ClientCheck({ clients, secretGuesses, events, addressOf }),
    keyCheck: new KeyCheck({ issuer, dpopProofs, bearerCheck }),
    authenticate: passportLogins(attempts),
  };
}
