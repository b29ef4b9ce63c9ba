import type { Connection } from "./connection.js";
import { asksForNonce } from "./dpop.js";
import { type Mark, parseObject, readAnswer } from "./errors.js";
import type { TokenKeeper } from "./token-keeper.js";
import type { Tokens } from "./tokens.js";
import type { TransportRequest, TransportResponse } from "./transport.js";
import type { User } from "./types.js";

/** Sends requests with the access token, and once more with a new one if it is refused. */
export class UserCalls {
  constructor(
    private readonly connection: Connection,
    private readonly tokens: TokenKeeper,
  ) {}

  /** A wrong old password is a 401 too, and must not be tried twice. */
  async toMenshen<Answer>(route: string, mark: Mark, fields?: object, held?: Tokens): Promise<Answer> {
    const response = await this.sendAs(
      held ?? (await this.tokens.require()),
      (tokens) => this.connection.asUser(route, fields, tokens),
      ({ body }) => parseObject(body)?.error === "invalid_token",
    );
    return readAnswer(response, mark);
  }

  /** For a call that makes a guest a full user, whose old token would still say that it is a guest's. */
  async addingWayIn<Answer>(route: string, mark: Mark, fields: object): Promise<Answer> {
    const held = await this.tokens.require();
    const answer = await this.toMenshen<Answer>(route, mark, fields, held);
    if (!held.isGuest) return answer;
    await this.tokens.noteFullUser(held);
    await this.tokens.refreshAfterChange(held);
    return answer;
  }

  /** Beside tokens, `guest` may be a custom claim. Only `/user/me` keeps the two apart. */
  async confirmGuest(): Promise<void> {
    const held = await this.tokens.lastKnown();
    if (!held?.isGuest) return;
    const { guest } = await this.toMenshen<User>("GET /user/me", "id", undefined, held);
    if (!guest) await this.tokens.noteFullUser(held);
  }

  async toApi(request: TransportRequest): Promise<TransportResponse> {
    return this.sendAs(
      await this.tokens.require(),
      (tokens) => this.connection.withToken(request, tokens),
      (refusal) => !asksForNonce(refusal),
    );
  }

  private async sendAs(
    held: Tokens,
    send: (tokens: Tokens) => Promise<TransportResponse>,
    blamesToken: (refusal: TransportResponse) => boolean,
  ): Promise<TransportResponse> {
    const tokens = await this.tokens.fresh(held);
    const response = await send(tokens);
    if (response.status !== 401 || !blamesToken(response)) return response;
    const renewed = await this.tokens.refresh(tokens);
    return renewed.accessToken === tokens.accessToken ? response : send(renewed);
  }
}
