import { type Clock, SECOND } from "../../base/clock.js";
import { waitAtMost } from "../../base/deadline.js";
import type { Log } from "../../base/log.js";
import { Periodic } from "../../base/periodic.js";
import type { Broadcast } from "../../base/storage/broadcast.js";
import { Vault } from "../../base/vault.js";
import type { Client } from "../clients/client.js";
import type { ClientStore } from "../clients/client-store.js";
import { Clients } from "../clients/clients.js";
import { KeyKeeper, type KeySettings } from "./key-keeper.js";
import { KeyRing } from "./key-ring.js";
import type { KeyStore } from "./key-store.js";

const RELOAD_MS = 2 * SECOND;
const CATCH_UP_MS = 200;
const CHANGED = "registry";

export function vaultOf(material: string | Buffer, sandbox: boolean): Vault {
  return new Vault(material, sandbox ? "menshen sandbox" : "menshen");
}

interface Dependencies {
  config: { clients: readonly Client[]; tokens: { hmacSecret?: string }; keys: KeySettings };
  stores: { clients: ClientStore; keys: KeyStore; broadcast: Broadcast };
  secret: string;
  previousSecret?: string;
  sandbox: boolean;
  clock: Clock;
  log: Log;
}

/** The clients and keys, which every node holds in memory and keeps in step with the lasting store. */
export class Registry {
  readonly clients: Clients;
  readonly keyRing: KeyRing;
  readonly keyKeeper: KeyKeeper;
  private readonly listeners: (() => void)[] = [];
  private dataVault: Vault | undefined;
  private reloader: Periodic | undefined;
  private caughtUpAt = Number.NEGATIVE_INFINITY;
  private catchingUp: Promise<void> | undefined;

  constructor(private readonly deps: Dependencies) {
    const { config, stores, secret, previousSecret, sandbox, clock } = deps;
    const vault = vaultOf(secret, sandbox);
    const previousVault = previousSecret === undefined ? undefined : vaultOf(previousSecret, sandbox);
    this.clients = new Clients(config.clients, { hashSecret: this.hashSecret, clock });
    this.keyRing = new KeyRing(config.tokens.hmacSecret, clock);
    this.keyKeeper = new KeyKeeper({
      vault,
      previousVault,
      clock,
      settings: config.keys,
      store: stores.keys,
      keyRing: this.keyRing,
      clients: this.clients,
    });
  }

  /** Seals and digests with the stored data key. */
  get vault(): Vault {
    this.dataVault ??= vaultOf(this.keyRing.current("data").signWith.export(), this.deps.sandbox);
    return this.dataVault;
  }

  readonly hashSecret = (clientId: string, secret: string): string =>
    this.vault.digest("client secret", clientId, secret);

  async start(): Promise<void> {
    const { stores, log } = this.deps;
    await this.loadClients();
    await this.keyKeeper.start();
    this.reloader = new Periodic("Reloading the keys and clients", RELOAD_MS, () => this.load(), log);
    stores.broadcast.subscribe((message) => message === CHANGED && this.reload());
  }

  async reload(): Promise<void> {
    await this.reloader?.run();
  }

  /** For a name that this node does not know. Made-up names cause few reads, however many there are. */
  readonly catchUp = async (): Promise<void> => {
    if (performance.now() - this.caughtUpAt > CATCH_UP_MS) {
      this.caughtUpAt = performance.now();
      this.catchingUp = this.reload();
    }
    if (this.catchingUp) await waitAtMost(SECOND / 2, this.catchingUp);
  };

  /** Makes a change, and has it in effect here before returning, and on the other nodes moments later. */
  async change<Result>(write: () => Promise<Result>): Promise<Result> {
    const result = await write();
    await Promise.all([waitAtMost(CATCH_UP_MS, this.deps.stores.broadcast.publish(CHANGED)), this.reload()]);
    return result;
  }

  onReload(listener: () => void): void {
    this.listeners.push(listener);
  }

  async stop(): Promise<void> {
    const { reloader } = this;
    this.reloader = undefined;
    await reloader?.stop();
  }

  private async loadClients(): Promise<void> {
    this.clients.replaceStored(await this.deps.stores.clients.all());
  }

  private async load(): Promise<void> {
    await this.loadClients();
    await this.keyKeeper.maintain();
    for (const listener of this.listeners) listener();
  }
}
