import type { z } from "zod";
import { ApiError } from "../base/errors.js";
import { describeError, type Log } from "../base/log.js";
import type { AdminDependencies, InputOf, OutputOf } from "../core/admin/operation.js";
import { OPERATIONS, type OperationName, perform } from "../core/admin/operations.js";
import { AdminError } from "./admin-error.js";
import { asRequestParams } from "./host-params.js";

const ACTOR = "host application";

type Operations = typeof OPERATIONS;

/** A URL spells numbers and switches as text. Code does not need to, so it is offered only the type that is meant. */
type Meant<Given, Parsed> = {
  [Key in keyof Given]: Key extends keyof Parsed ? (Parsed[Key] extends Given[Key] ? Parsed[Key] : Given[Key]) : never;
};

type Input<Name extends OperationName> = Meant<InputOf<Operations[Name]>, z.output<Operations[Name]["params"]>>;

type Method<Name extends OperationName> = (
  ...params: Record<never, never> extends Input<Name> ? [params?: Input<Name>] : [params: Input<Name>]
) => Promise<OutputOf<Operations[Name]>>;

type GroupOf<Name> = Name extends `${infer Group}.${string}` ? Group : never;

/** The operation `users.create` is the method `create` of the group `users`. */
export type Admin = {
  readonly [Group in GroupOf<OperationName>]: {
    readonly [Name in OperationName as Name extends `${Group}.${infer Verb}` ? Verb : never]: Method<Name>;
  };
};

/** Runs the admin operations for the application that embeds Menshen. */
export class HostAdmin {
  private readonly running = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(
    private readonly deps: AdminDependencies,
    private readonly log: Log,
  ) {}

  operations(): Admin {
    const groups: Record<string, Record<string, unknown>> = {};
    for (const name of Object.keys(OPERATIONS) as OperationName[]) {
      const [group = "", verb = ""] = name.split(".");
      groups[group] = { ...groups[group], [verb]: (params: unknown = {}) => this.call(name, params) };
    }
    return groups as Admin;
  }

  /** Lets the calls under way finish, so that none loses its store between a change and its audit row. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled(this.running);
  }

  private async call(name: OperationName, params: unknown): Promise<unknown> {
    if (this.isClosed) throw new Error(`admin.${name} was called after Menshen's close().`);
    const answer = this.answer(name, params);
    this.running.add(answer);
    try {
      return await answer;
    } catch (error) {
      throw this.report(name, error);
    } finally {
      this.running.delete(answer);
    }
  }

  private async answer(name: OperationName, given: unknown): Promise<unknown> {
    const body = await perform(this.deps, name, asRequestParams(given, OPERATIONS[name].method), { actor: ACTOR });
    // A body shares its lists with the live clients, which the host must not be able to change.
    return body && JSON.parse(JSON.stringify(body));
  }

  /** A driver's error may hold secrets, so the host gets only what a caller of the admin API would. */
  private report(name: OperationName, thrown: unknown): AdminError {
    const { code, status, message, details } =
      thrown instanceof ApiError
        ? thrown
        : new ApiError("server_error", "The server met an unexpected fault.", { diagnosis: describeError(thrown) });
    if (details.diagnosis)
      this.log[status >= 500 ? "error" : "warn"]({ operation: name, error: code }, details.diagnosis);
    return new AdminError(code, status, message);
  }
}
