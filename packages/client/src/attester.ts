import { base64url, utf8 } from "./bytes.js";
import type { Connection } from "./connection.js";
import { blaming, isRefusal, MenshenError, parseObject } from "./errors.js";
import type { Attestation, DpopSigner } from "./key-types.js";
import { hashOf, publicKeyOf } from "./signing.js";
import { readItem, writeItem } from "./storage.js";
import { isNearItsEnd, type Life, lifeOf } from "./tokens.js";
import type { ClientOptions } from "./types.js";

/** What the server has accepted. `x` tells the key from a later one. */
interface Attested extends Life {
  x: string | undefined;
}

/** Has the platform vouch for the DPoP key, one attestation at a time and no more often than needed. */
export class Attester {
  private readonly storageKey: string;
  private running: Promise<void> | undefined;
  private unsaved: Attested | undefined;
  private accepted = 0;
  /** Many phones cannot attest, and must not wait for that before every code. */
  private hasFailed = false;

  constructor(
    private readonly connection: Connection,
    private readonly options: ClientOptions,
  ) {
    this.storageKey = `menshen.attested.${options.clientId}`;
  }

  async ensure(): Promise<void> {
    const before = this.accepted;
    if (!(await this.isCurrent())) await this.renew(before);
  }

  /** For a call that is better off attested, and works without. */
  async tryFirst(): Promise<void> {
    if (!this.options.attest || this.hasFailed) return;
    await this.ensure().catch((error: unknown) => {
      this.hasFailed = Object(error).code !== "network_error";
    });
  }

  /** Sends once more after `attestation_required`, whatever is stored: the server may have forgotten. */
  async whenRequired<Answer>(send: () => Promise<Answer>): Promise<Answer> {
    const before = this.accepted;
    try {
      return await send();
    } catch (error) {
      if (!this.options.attest || !isRefusal(error, 403, "attestation_required")) throw error;
    }
    await this.renew(before);
    return send();
  }

  private async isCurrent(): Promise<boolean> {
    const stored =
      this.unsaved ?? (parseObject(await readItem(this.options.storage, this.storageKey)) as Attested | undefined);
    return stored !== undefined && !isNearItsEnd(stored) && stored.x === (await publicKeyOf(this.signer())).x;
  }

  /** Does nothing if another call has attested since `accepted` stood at `before`. */
  private async renew(before: number): Promise<void> {
    if (this.accepted > before) return;
    const running = this.running ?? this.attest();
    this.running = running;
    try {
      await running;
    } finally {
      if (this.running === running) this.running = undefined;
    }
  }

  private async attest(): Promise<void> {
    const signer = this.signer();
    const challenge = await this.connection.challenge();
    const { format, attestation } = await this.evidenceFor(challenge, signer);
    const fields = { challenge, format, attestation };
    const answer = await this.connection.asClient<{ expires_in: number }>(
      "POST /device/attestation",
      "expires_in",
      fields,
    );
    const attested = { x: (await publicKeyOf(signer)).x, ...lifeOf(answer) };
    const isSaved = await writeItem(this.options.storage, this.storageKey, JSON.stringify(attested));
    this.unsaved = isSaved ? undefined : attested;
    this.hasFailed = false;
    this.accepted++;
  }

  private async evidenceFor(challenge: string, signer: DpopSigner): Promise<Attestation> {
    const { sha256 } = this.options;
    const chain = await blaming("attestation_error", "createAttested", () => signer.createAttested?.(utf8(challenge)));
    if (chain) return { format: "android-key", attestation: chain };

    const thumbprint = base64url(await hashOf(JSON.stringify(await publicKeyOf(signer)), sha256));
    const clientData = `${challenge}.${thumbprint}`;
    const clientDataHash = await hashOf(clientData, sha256);
    const request = { challenge, clientData, clientDataHash, requestHash: base64url(clientDataHash) };
    const evidence = await blaming("attestation_error", "attest", () => this.options.attest?.(request));
    if (evidence?.format && evidence.attestation) return evidence;
    throw new MenshenError("attestation_error", "attest must give { format, attestation }.");
  }

  private signer(): DpopSigner {
    if (this.options.attest && this.connection.dpop) return this.connection.dpop.signer;
    throw new MenshenError("attestation_error", "Attestation needs the options attest and dpop.");
  }
}
