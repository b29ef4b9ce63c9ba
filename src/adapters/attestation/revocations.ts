import type { KeyObject } from "node:crypto";
import { z } from "zod";
import { type Clock, DAY, HOUR, SECOND } from "../../base/clock.js";
import { jsonFields } from "../../base/json.js";
import type { Log } from "../../base/log.js";
import { callOut } from "../../base/outbound/outbound.js";
import type { Chain } from "./chain.js";
import { invalid, unavailable } from "./refusals.js";
import { vendorOf } from "./roots.js";
import type { AndroidRevocationSettings } from "./settings.js";

const GOOGLE_LIST = "https://android.googleapis.com/attestation/status";
const MAX_BYTES = 4 * 1024 * 1024;
const REFRESH_MS = HOUR;
const RETRY_MS = 30 * SECOND;
const MAX_AGE_MS = DAY;

/** An entry is a serial number that is revoked or suspended. */
const statusList = z.object({ entries: z.record(z.string(), z.unknown()) });

const usualSerial = (hex: string): string => hex.toLowerCase().replace(/^0+/, "");

/** Google's list says nothing about another root's certificates. An operator's own list may. */
export function listUrlFor(root: KeyObject, { url }: AndroidRevocationSettings): string | undefined {
  return url ?? (vendorOf(root) === "google" ? GOOGLE_LIST : undefined);
}

/** The Android attestation keys that have leaked. Each node fetches the list when it needs it. */
export class Revocations {
  private list?: { serials: ReadonlySet<string>; fetchedAt: number };
  /** Shared by all callers until the next one is due, so there is one fetch at a time. */
  private latestFetch?: { done: Promise<void>; startedAt: number };

  constructor(
    private readonly settings: AndroidRevocationSettings,
    private readonly deps: { clock: Clock; log: Log },
  ) {}

  async requireNoneIn({ leaf, issuers, root }: Chain): Promise<void> {
    const url = listUrlFor(root, this.settings);
    if (url === undefined) return;
    const serials = await this.serials(url);
    if ([leaf, ...issuers].some(({ x509 }) => serials.has(usualSerial(x509.serialNumber)))) {
      throw invalid("a certificate in the chain is revoked");
    }
  }

  private async serials(url: string): Promise<ReadonlySet<string>> {
    if (!this.isWithin(REFRESH_MS, this.list?.fetchedAt)) await this.refresh(url);
    if (this.list && this.isWithin(MAX_AGE_MS, this.list.fetchedAt)) return this.list.serials;
    throw unavailable("there is no Android revocation list from the last 24 hours; check androidRevocations.url");
  }

  /** Also false for a time that is far ahead, after the clock was set back. */
  private isWithin(ms: number, time: number | undefined): boolean {
    return time !== undefined && Math.abs(this.deps.clock() - time) < ms;
  }

  private refresh(url: string): Promise<void> {
    if (this.latestFetch && this.isWithin(RETRY_MS, this.latestFetch.startedAt)) return this.latestFetch.done;
    const done = this.fetch(url).catch(({ message }: Error) => {
      this.deps.log.warn(
        {},
        `The Android revocation list could not be fetched: ${message}. If this server cannot reach Google, set androidRevocations.url to a mirror.`,
      );
    });
    this.latestFetch = { done, startedAt: this.deps.clock() };
    return done;
  }

  private async fetch(url: string): Promise<void> {
    const signal = AbortSignal.timeout(Math.round(this.settings.timeoutSeconds * SECOND));
    const { status, text } = await callOut(url, { signal, maxReplyBytes: MAX_BYTES });
    if (status !== 200) throw new Error(`the answer has status ${status}`);
    const { data } = statusList.safeParse(jsonFields(text));
    if (!data) throw new Error("the answer is not JSON with entries");
    this.list = { serials: new Set(Object.keys(data.entries).map(usualSerial)), fetchedAt: this.deps.clock() };
  }
}
