import { BoundedMap } from "../base/bounded-map.js";
import type { SmsMessage } from "../core/codes/sms/message.js";
import type { CodeWatcher } from "../server/wiring/foundation.js";

const MESSAGES_PER_DEVICE = 20;

/** The latest codes of each device, in memory. */
export class Inbox implements CodeWatcher {
  private readonly images = new BoundedMap<string, string>(10_000);
  private readonly messages = new BoundedMap<string, SmsMessage[]>(10_000);

  readonly imageIssued = (deviceId: string, answer: string): void => {
    this.images.set(deviceId, answer);
  };

  readonly smsSent = (deviceId: string, message: SmsMessage): void => {
    this.messages.set(deviceId, [message, ...this.messagesOf(deviceId)].slice(0, MESSAGES_PER_DEVICE));
  };

  codesOf(deviceId: string): { image: string | null; sms: string | null } {
    return { image: this.images.get(deviceId) ?? null, sms: this.messagesOf(deviceId)[0]?.code ?? null };
  }

  /** Newest first. */
  messagesOf(deviceId: string): SmsMessage[] {
    return this.messages.get(deviceId) ?? [];
  }
}
