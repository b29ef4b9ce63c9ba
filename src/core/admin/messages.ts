import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { only } from "../../base/input/params.js";
import { shape, timeField } from "../../base/shape.js";
import { SMS } from "../codes/sms/channel.js";
import type { MessageRow } from "../messages/history-store.js";
import { ATTEMPT_OUTCOMES, MESSAGE_OUTCOMES } from "../messages/message.js";
import { operation } from "./operation.js";
import { momentIn, nextField, pageOf, pageParams, positionOfMoment } from "./paging.js";
import { masked, requireRecipient, toField } from "./recipient.js";

const optional = (description: string) => z.string().optional().describe(description);

const attemptSchema = () =>
  z.object({
    sender: z.string().describe("The sender's place in the configuration and its type, such as `0:aliyun`."),
    outcome: z.enum(ATTEMPT_OUTCOMES).describe("With `unknown`, the message may have gone out, as after a time-out."),
    code: optional("The service's own code."),
    message: optional("The service's own words, without the number or the code."),
    messageId: optional("The service's id for the message or the request, which its support asks for."),
    problem: optional("Menshen's account of a failure, and what to check."),
  });

const messageSchema = () =>
  z.object({
    id: z.string(),
    at: timeField("When the code was asked for."),
    channel: z.string().describe("How the code travels: `sms`."),
    to: z.string().describe("The number, masked."),
    purpose: z.string().describe("What the code was for: `login`, `reset` or `bind`."),
    outcome: z.enum(MESSAGE_OUTCOMES).describe("With `sent`, a service accepted the message."),
    reason: optional("The budget or rule that kept the message from being sent."),
    wouldRefuse: optional("The rule that would have refused the message, but is set to record only."),
    error: optional("The error code that the app got, if it got one."),
    clientId: z.string().optional(),
    knownDevice: z.boolean().optional().describe("Absent if the request was refused before its device was looked up."),
    attested: z.literal(true).optional().describe("The request came from an attested device."),
    onAllowance: z.literal(true).optional().describe("The attested devices' allowance paid for the message."),
    attempts: z.array(attemptSchema()).describe("Each sender that was tried, in order."),
    redeemed: z.boolean().describe("Whether the message's code was used."),
    redeemedAt: timeField("When the code was used.").optional(),
    count: z.int().optional().describe("How many requests this entry stands for, if several ended alike."),
    lastAt: timeField("When the last of those came.").optional(),
  });

const MESSAGE_PAGE = shape(
  "MessagePage",
  () =>
    z.object({
      messages: z.array(messageSchema()),
      lastLeftOutAt: timeField("When a flood last kept a refusal, for any number, out of the history.").optional(),
      next: nextField(),
    }),
  {
    messages: [
      {
        id: "5c1e9a7b20d4000000001",
        at: "2027-03-01T08:00:00.000Z",
        channel: "sms",
        to: "+86*******8000",
        purpose: "login",
        outcome: "sent",
        clientId: "app",
        knownDevice: true,
        attempts: [{ sender: "0:aliyun", outcome: "sent", code: "OK", message: "OK", messageId: "9006197469364984^0" }],
        redeemed: false,
      },
    ],
    next: null,
  },
);

const timeIfAny = (at: number | undefined): string | undefined => (at === undefined ? undefined : isoTime(at));

function messageView(
  { id, at, message, redeemedAt }: MessageRow,
  to: string,
): z.output<ReturnType<typeof messageSchema>> {
  const { repeats, ...facts } = message;
  return {
    id,
    at: isoTime(at),
    channel: SMS.name,
    to,
    ...facts,
    redeemed: redeemedAt !== undefined,
    redeemedAt: timeIfAny(redeemedAt),
    count: repeats?.count,
    lastAt: timeIfAny(repeats?.lastAt),
  };
}

export const listMessages = operation(
  {
    method: "get",
    path: "/admin/messages",
    summary: "List the codes that were sent or refused to a number, newest first",
    answer: MESSAGE_PAGE,
    errors: ["invalid_mobile"],
    params: only({ to: toField, ...pageParams }),
  },
  async ({ history, phoneNumbers }, { to, limit, cursor }) => {
    const mobile = requireRecipient(phoneNumbers, to);
    const found = await history.page(SMS.name, mobile.number, momentIn(cursor), limit + 1);
    const { items, next } = pageOf(found, limit, positionOfMoment);
    const messages = items.map((row) => messageView(row, masked(mobile)));
    return { body: { messages, lastLeftOutAt: timeIfAny(await history.lastLeftOutAt()), next } };
  },
);
