import { createServer } from "node:http";
import { createVerifier, type Middleware } from "@menshen/resource";
import { Router } from "express";

const verifier = createVerifier<{ tier: number }>({ issuer: "https://auth.example.com", audience: "api" });

const logUrl: Middleware = async (req, _res, next) => {
  // @ts-expect-error: the request has Node's own type
  req.nonsense;
  next(req.url);
};

Router().get("/orders", logUrl, verifier.requireScope("read"), (req, res) => {
  const user: string | undefined = req.auth?.sub;
  const tier: number = verifier.claimsOf(req).tier;
  // @ts-expect-error: sub is text
  req.auth?.sub.toFixed();
  res.json({ user, tier });
});

createServer((req, res) => verifier.authenticate(req, res, () => res.end()));
