import type { Request, Response } from "express";
import type { Params } from "../../base/input/params.js";
import { readParams } from "./read-params.js";

/** One request and its response. */
export class Exchange {
  private read: Promise<Params> | undefined;

  constructor(
    readonly req: Request,
    readonly res: Response,
  ) {}

  /** The query and the body, which is read once, and only when someone asks. */
  params(): Promise<Params> {
    this.read ??= readParams(this.req, this.res);
    return this.read;
  }
}
