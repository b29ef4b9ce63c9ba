import express from "express";
import { Webhook } from "standardwebhooks";

export const WEBHOOK_SECRET = "webhook-secret-0123456789";
export const TWILIO = { accountSid: `AC${"a1".repeat(16)}`, authToken: "twilio-auth-token", from: "+15005550006" };
export const TWILIO_SERVICE = `MG${"b2".repeat(16)}`;
export const UNREACHABLE_NUMBER = "+8613900000614";

/** Checks a signature with the scheme's reference library. Its own check of the time would not follow a moved clock. */
export function signedWebhook(clock, handle) {
  const webhook = new Webhook(WEBHOOK_SECRET, { format: "raw" });
  return express.Router().post("/", express.text({ type: "application/json" }), (req, res) => {
    const sentAt = new Date(req.get("webhook-timestamp") * 1000);
    const isSigned = webhook.sign(req.get("webhook-id"), sentAt, req.body) === req.get("webhook-signature");
    return isSigned && Math.abs(clock() - sentAt) < 300_000 ? handle(JSON.parse(req.body), res) : res.sendStatus(401);
  });
}

export function webhookStandIn(messages, clock) {
  return signedWebhook(clock, (message, res) => {
    messages.push({ via: "webhook", ...message });
    res.sendStatus(204);
  });
}

export function twilioStandIn(messages) {
  return express.Router().post("/2010-04-01/Accounts/:sid/Messages.json", express.urlencoded(), (req, res) => {
    const { To, From, MessagingServiceSid, Body } = req.body;
    const refuse = (status, code, message) => res.status(status).json({ code, message, more_info: "", status });
    const credentials = `Basic ${btoa(`${TWILIO.accountSid}:${TWILIO.authToken}`)}`;
    if (req.params.sid !== TWILIO.accountSid || req.get("authorization") !== credentials)
      return refuse(401, 20003, "Authenticate");
    if (!/^\+\d{8,15}$/.test(To)) return refuse(400, 21211, `Invalid 'To' Phone Number: ${To}`);
    if (From !== TWILIO.from && MessagingServiceSid !== TWILIO_SERVICE)
      return refuse(400, 21606, `Cannot send from ${From} to ${To}`);
    if (To === UNREACHABLE_NUMBER) return refuse(400, 21614, `${To} is not a mobile number`);
    if (!Body || Body.length > 1600) return refuse(400, 21602, "Message body is required");
    messages.push({ via: "twilio", mobile: To, text: Body, code: /\d{4,}/.exec(Body)[0] });
    res.status(201).json({ sid: `SM${"c3".repeat(16)}`, status: "queued", error_code: null, num_segments: "1" });
  });
}
