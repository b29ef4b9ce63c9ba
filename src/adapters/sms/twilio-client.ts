import { type ClientRequest, request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import { request as httpsRequest } from "node:https";
import { TLSSocket } from "node:tls";
import type { RequestClient } from "twilio";
import { ADDRESS_ATTEMPT_MS, OutboundError } from "../../base/outbound/outbound.js";

const CONNECT_OPTIONS = { autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS };
const MAX_REPLY_BYTES = 256 * 1024;

/**
 * Fits the SDK's HTTP client to one message: it stops at `signal`, and its failure says whether anything was sent.
 * The SDK's own client is kept, since it obeys HTTP_PROXY and TWILIO_CA_BUNDLE.
 */
export function forOneMessage(client: RequestClient, signal: AbortSignal, origin?: string): RequestClient {
  let hasConnected = false;
  const onConnect = (): void => {
    hasConnected = true;
  };
  client.axios.defaults.signal = signal;
  client.axios.defaults.maxContentLength = MAX_REPLY_BYTES;
  client.axios.defaults.transport = {
    request: (options: RequestOptions, onResponse: (response: IncomingMessage) => void): ClientRequest => {
      const start = options.protocol === "https:" ? httpsRequest : httpRequest;
      return start({ ...options, ...CONNECT_OPTIONS }, onResponse).on("socket", (socket) => {
        if (socket.connecting) socket.once(socket instanceof TLSSocket ? "secureConnect" : "connect", onConnect);
        else onConnect();
      });
    },
  };

  const request = client.request.bind(client);
  client.request = async (options) => {
    try {
      return await request(origin ? { ...options, uri: origin + new URL(options.uri).pathname } : options);
    } catch (error) {
      throw new OutboundError(signal.aborted ? "no answer in time" : OutboundError.from(error).message, hasConnected);
    }
  };
  return client;
}
