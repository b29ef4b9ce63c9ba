import type { Request, Response } from "express";
import passport from "passport";
import CustomStrategy from "passport-custom";
import type { AttemptOutcome, Finish } from "../../core/login/attempts.js";
import type { LoginAttempts, WayName } from "../../core/login/strategies/index.js";
import type { LoginRequest } from "../../core/login/strategy.js";

/** Runs a login attempt through the passport strategy of that name. */
export type Authenticate = <Result>(
  name: WayName,
  exchange: { req: Request; res: Response },
  request: LoginRequest,
  finish: Finish<Result>,
) => Promise<AttemptOutcome<Result>>;

interface StrategyOptions {
  request: LoginRequest;
  finish: Finish<unknown>;
}

/** Registers each way in as a passport-custom strategy. No passport session is used, and so no cookie. */
export function passportLogins(attempts: LoginAttempts): Authenticate {
  // An instance of our own, apart from any that a host application uses.
  const authenticator = new passport.Authenticator();

  for (const name of attempts.names) {
    const strategy = new CustomStrategy({ passOptionsToCallback: true }, (_req, options: StrategyOptions, done) => {
      attempts.run(name, options.request, options.finish).then((outcome) => done(null, outcome), done);
    });
    authenticator.use(name, strategy);
  }

  return <Result>(
    name: WayName,
    { req, res }: Parameters<Authenticate>[1],
    request: LoginRequest,
    finish: Finish<Result>,
  ) =>
    new Promise<AttemptOutcome<Result>>((resolve, reject) => {
      const options = { session: false, request, finish };
      const settle = (error: unknown, outcome?: AttemptOutcome<Result>): void =>
        outcome ? resolve(outcome) : reject(error);
      authenticator.authenticate(name, options, settle)(req, res, reject);
    });
}
