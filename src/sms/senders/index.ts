import { byType } from "../../config/fields.js";
import { twilio } from "./twilio.js";
import { webhook } from "./webhook.js";

export const senderSettings = byType([twilio, webhook]);
