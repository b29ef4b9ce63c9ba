import { Clients } from "./clients/clients.js";
import type { Config } from "./config/schema.js";
import type { Stores } from "./storage/stores.js";
import { type Clock, SECOND } from "./support/clock.js";
import type { Log } from "./support/log.js";
import { Periodic } from "./support/periodic.js";
import type { Vault } from "./support/vault.js";
import { KeyKeeper } from "./tokens/key-keeper.js";
import { KeyRing } from "./tokens/key-ring.js";

const RELOAD_MS = 2 * SECOND;
const CATCH_UP_MS = 200;
const CHANGED = "registry";

interface Dependencies {
  config: Config;
  stores: Stores;
  vault: Vault;
  previousVault?: Vault;
  clock: Clock;
  log: Log;
}

/** The clients and keys, which every node holds in memory and keeps in step with the lasting store. */
export class Registry {
  readonly clients: Clients;
  readonly keyRing: KeyRing;
  readonly keyKeeper: KeyKeeper;
  private readonly listeners: (() => void)[] = [];
  private reloader: Periodic | undefined;
  private caughtUpAt = Number.NEGATIVE_INFINITY;
  private catchingUp: Promise<void> | undefined;

  constructor(private readonly deps: Dependencies) {
    const { config, stores, clock } = deps;
    this.clients = new Clients(config.clients);
    this.keyRing = new KeyRing(config.tokens.hmacSecret, clock);
    this.keyKeeper = new KeyKeeper({
      ...deps,
      settings: config.keys,
      store: stores.keys,
      keyRing: this.keyRing,
      clients: this.clients,
    });
  }

  async start(): Promise<void> {
    const { stores, log } = this.deps;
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
    await this.catchingUp;
  };

  /** Makes a change, and has it in effect here before returning, and on the other nodes moments later. */
  async change<Result>(write: () => Promise<Result>): Promise<Result> {
    const result = await write();
    await Promise.all([this.deps.stores.broadcast.publish(CHANGED), this.reload()]);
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

  private async load(): Promise<void> {
    await this.keyKeeper.maintain();
    for (const listener of this.listeners) listener();
  }
}
