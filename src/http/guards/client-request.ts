import type { Request, Response } from "express";
import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { type Params, parse, text } from "../../base/input/params.js";
import { type Client, isPublic } from "../../core/clients/client.js";
import { invalidClient } from "../../core/clients/clients.js";
import { readParams, readQuery } from "../plumbing/read-params.js";
import type { ClientCheck } from "./client-check.js";

export const clientParams = z.object({ client_id: text(256).optional(), client_secret: text(1024).optional() });

/** Reads a request to an OAuth endpoint, and finds out which client sent it. */
export async function readClientRequest(
  clientCheck: ClientCheck,
  req: Request,
  res: Response,
): Promise<{ client: Client; params: Params }> {
  // RFC 6749 §2.3.1: URLs end up in logs.
  if ("client_secret" in readQuery(req)) throw new ApiError("invalid_request", "client_secret must not be in the URL.");
  const params = await readParams(req, res);
  return { client: clientCheck.identify(req, parse(clientParams, params)), params };
}

export function requireConfidential(client: Client): void {
  if (isPublic(client)) throw invalidClient("This endpoint needs a client with a secret.");
}
