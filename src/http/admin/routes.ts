import type { Params } from "../../base/input/params.js";
import type { AdminDependencies, Operation } from "../../core/admin/operation.js";
import { OPERATIONS, type OperationName, perform } from "../../core/admin/operations.js";
import { admin } from "../guards/bearers.js";
import { readChanges, readQuery } from "../plumbing/read-params.js";
import { type Answer, json, noContent } from "../table/answers.js";
import type { Input } from "../table/inputs.js";
import { type Method, type Route, route } from "../table/route.js";

/** The operation validates them, as it does for the command line. */
function inputOf({ params }: Operation): Input<Params> {
  return {
    schemas: [params],
    body: "json",
    read: async ({ req, res }) => ({ ...readQuery(req), ...(await readChanges(req, res)), ...req.params }),
  };
}

function answerOf({ answer, creates }: Operation): Answer<unknown> {
  if (!answer) return noContent("Done.");
  return creates ? json(answer, "Created.", 201) : json(answer, "Done.");
}

export function adminRoutes(deps: AdminDependencies): Route[] {
  return (Object.keys(OPERATIONS) as OperationName[]).map((name) => {
    const operation: Operation = OPERATIONS[name];
    return route({
      methods: [operation.method.toUpperCase() as Method],
      path: operation.path,
      summary: operation.summary,
      example: operation.example,
      caller: admin,
      input: inputOf(operation),
      answer: answerOf(operation),
      errors: operation.errors,
      handle: ({ caller, input, res }) =>
        perform(deps, name, input, { actor: caller.id, requestId: res.locals.requestId }),
    });
  });
}
