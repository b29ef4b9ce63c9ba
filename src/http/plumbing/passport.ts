import type { Request, Response } from "express";
import passport from "passport";
import CustomStrategy from "passport-custom";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import type { Rollback } from "../../base/rollback.js";
import type { KnownDevices } from "../../core/devices/known-devices.js";
import type { LoginRequest, ProvenUser } from "../../core/login/login.js";
import type { Logins } from "../../core/login/strategies/index.js";

export interface Attempt extends LoginRequest {
  rollback: Rollback;
}

/** Runs the named strategy, and gives the user that it proved. */
export type Authenticate = (name: keyof Logins, req: Request, res: Response, attempt: Attempt) => Promise<ProvenUser>;

/** Registers each login as a passport-custom strategy. No passport session is used, and so no cookie. */
export function passportLogins(logins: Logins, limitAddress: AddressLimit, knownDevices: KnownDevices): Authenticate {
  // An instance of our own, apart from any that a host application uses.
  const authenticator = new passport.Authenticator();

  for (const [name, login] of Object.entries(logins)) {
    const verify = async (attempt: Attempt): Promise<ProvenUser> => {
      const prove = login(attempt);
      await limitAddress(attempt.address);
      const proven = await prove(attempt.rollback);
      attempt.rollback.onSuccess(() => knownDevices.remember(proven.user, attempt.deviceId));
      return proven;
    };
    const strategy = new CustomStrategy(
      { passOptionsToCallback: true },
      (_req, options: { attempt: Attempt }, done) => {
        verify(options.attempt).then((proven) => done(null, proven), done);
      },
    );
    authenticator.use(name, strategy);
  }

  return (name, req, res, attempt) =>
    new Promise((resolve, reject) => {
      const options = { session: false, attempt };
      const settle = (error: unknown, proven?: ProvenUser): void => (proven ? resolve(proven) : reject(error));
      authenticator.authenticate(name, options, settle)(req, res, reject);
    });
}
