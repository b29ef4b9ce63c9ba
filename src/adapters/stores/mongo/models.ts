import { type Connection, type Model, Schema, type SchemaDefinition } from "mongoose";
import type { Identity } from "../../../core/accounts/identifiers.js";
import type { User } from "../../../core/accounts/user.js";
import type { StoredClient } from "../../../core/clients/client-store.js";
import type { AuditEvent } from "../../../core/events/audit-store.js";
import type { Ending, Session } from "../../../core/sessions/session.js";
import type { StoredKey } from "../../../core/tokens/key-store.js";

export interface UserDocument extends Omit<User, "id" | "claims" | "identities"> {
  _id: string;
  /** Counts the writes, so that an edit can tell whether another came between. */
  revision: number;
  /** As JSON text, since claim names may hold the dots and dollar signs that MongoDB gives a meaning. */
  claims: string;
  /** `keys` holds the identity's key and its union key, so that one unique index covers both. */
  identities: (Identity & { keys: string[] })[];
}

export interface SessionDocument extends Omit<Session, "id" | "expiresAt" | "ended"> {
  /** An ended session keeps only this, its id and its expiry. */
  ended?: Ending;
  _id: string;
  live: boolean;
  /** A date, for the TTL index. */
  expiresAt: Date;
  /** Which write made the newest rotation. */
  rotatedBy?: string;
}

export interface KeyDocument extends StoredKey {
  _id: string;
}

export interface RevokedTokenDocument {
  _id: string;
  at: number;
  expiresAt: Date;
}

export type ClientDocument = Omit<StoredClient, "id"> & { _id: string };

export type AuditDocument = Omit<AuditEvent, "id"> & { _id: string };

export interface FormatDocument {
  _id: string;
  version: number;
  /** Set while `menshen move` fills the database. */
  moving?: boolean;
}

export interface Models {
  Client: Model<ClientDocument>;
  Audit: Model<AuditDocument>;
  RevokedToken: Model<RevokedTokenDocument>;
  User: Model<UserDocument>;
  Session: Model<SessionDocument>;
  Key: Model<KeyDocument>;
  Format: Model<FormatDocument>;
}

const { Mixed } = Schema.Types;

export function defineModels(connection: Connection, collectionPrefix: string): Models {
  const model = <Document>(collection: string, fields: Record<keyof Document, SchemaDefinition[string]>) =>
    connection.model<Document>(
      collection,
      new Schema(fields, { versionKey: false, strict: "throw" }),
      collectionPrefix + collection,
    );

  return {
    User: model<UserDocument>("users", {
      _id: String,
      username: String,
      usernameKey: String,
      mobile: String,
      passwordHash: String,
      passwordChangedAt: Number,
      revision: Number,
      consents: [Mixed],
      nickname: String,
      avatar: String,
      authorities: [String],
      claims: String,
      identities: [Mixed],
      disabled: Boolean,
      importDigest: String,
      importRun: String,
      createdAt: Number,
    }),
    Session: model<SessionDocument>("sessions", {
      _id: String,
      userId: String,
      clientId: String,
      deviceId: String,
      deviceName: String,
      scope: [String],
      amr: [String],
      rotatedBy: String,
      authTime: Number,
      browser: String,
      createdAt: Number,
      expiresAt: Date,
      rotation: Mixed,
      live: Boolean,
      ended: Mixed,
    }),
    RevokedToken: model<RevokedTokenDocument>("revoked_tokens", { _id: String, at: Number, expiresAt: Date }),
    Key: model<KeyDocument>("keys", {
      _id: String,
      kid: String,
      purpose: String,
      generation: Number,
      sealed: String,
      signsFrom: Number,
      tokenSeconds: Number,
      pinnedUntil: Number,
      withdrawn: { type: [String], default: undefined },
      createdAt: Number,
    }),
    Client: model<ClientDocument>("clients", {
      _id: String,
      settings: String,
      secrets: [Mixed],
      createdAt: Number,
      revision: Number,
    }),
    Audit: model<AuditDocument>("audit", {
      _id: String,
      at: Number,
      type: { type: String },
      userId: String,
      clientId: String,
      actor: String,
      address: String,
      requestId: String,
      detail: String,
      error: String,
      count: Number,
    }),
    Format: model<FormatDocument>("format", { _id: String, version: Number, moving: Boolean }),
  };
}
