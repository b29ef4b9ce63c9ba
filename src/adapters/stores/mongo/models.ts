import { type Connection, type Model, Schema, type SchemaDefinition } from "mongoose";
import type { User } from "../../../core/accounts/user.js";
import type { StoredClient } from "../../../core/clients/client-store.js";
import type { AuditEvent } from "../../../core/events/audit-store.js";
import type { HistoryRow } from "../../../core/messages/history-store.js";
import type { Ending, Session, SessionPlace } from "../../../core/sessions/session.js";
import type { StoredKey } from "../../../core/tokens/key-store.js";

export interface UserDocument extends Omit<User, "id" | "claims"> {
  _id: string;
  /** Counts the writes, so that an edit can tell whether another came between. */
  revision: number;
  /** As JSON text, since claim names may hold the dots and dollar signs that MongoDB gives a meaning. */
  claims: string;
  /** These three repeat the keys of `identifiers`, for the unique indexes. */
  usernameKey?: string;
  mobile?: string;
  identities?: { keys: string[] };
}

export interface SessionDocument {
  _id: string;
  /** An ended session keeps only this, its id and its expiry. */
  ended?: Ending;
  live: boolean;
  userId: string;
  /** These two are only for the unique index. */
  clientId?: string;
  deviceId: string;
  /** For the TTL index. Only an ended session can have a bare date. */
  expiresAt: [Date] | Date;
  data: Omit<Session, "id" | "userId" | "expiresAt" | keyof SessionPlace> & SessionPlace;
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

export interface RecordDocument {
  /** The kind and the key. */
  _id: string;
  value: string;
  userId?: string;
  expiresAt?: Date;
}

export type ClientDocument = Omit<StoredClient, "id"> & { _id: string };

export type AuditDocument = Omit<AuditEvent, "id"> & { _id: string };

export type HistoryDocument = Omit<HistoryRow, "id"> & { _id: string };

export const FORMAT_ID = "menshen";

export interface FormatDocument {
  _id: string;
  version: number;
  /** Set while `menshen move` fills the database. */
  moving?: boolean;
  /** Set while documents of format 1 are being converted. */
  upgrading?: boolean;
}

export interface Models {
  Client: Model<ClientDocument>;
  Audit: Model<AuditDocument>;
  History: Model<HistoryDocument>;
  RevokedToken: Model<RevokedTokenDocument>;
  Record: Model<RecordDocument>;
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
      identifiers: [Mixed],
      credentials: [Mixed],
      securityStamp: Number,
      usernameKey: String,
      mobile: String,
      revision: Number,
      consents: [Mixed],
      nickname: String,
      avatar: String,
      authorities: [String],
      claims: String,
      identities: Mixed,
      disabled: Boolean,
      guest: Boolean,
      merge: Mixed,
      formerGuest: Mixed,
      importDigest: String,
      importRun: String,
      createdAt: Number,
      activeAt: Number,
    }),
    Session: model<SessionDocument>("sessions", {
      _id: String,
      userId: String,
      clientId: String,
      deviceId: String,
      expiresAt: Mixed,
      data: Mixed,
      rotatedBy: String,
      live: Boolean,
      ended: Mixed,
    }),
    RevokedToken: model<RevokedTokenDocument>("revoked_tokens", { _id: String, at: Number, expiresAt: Date }),
    // Not "records": a database that is in use may have another application's of that name, and ours expire.
    Record: model<RecordDocument>("menshen_records", { _id: String, value: String, userId: String, expiresAt: Date }),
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
      guestId: String,
      sessionId: String,
      actor: String,
      address: String,
      requestId: String,
      detail: String,
      error: String,
      dormant: Boolean,
      count: Number,
    }),
    History: model<HistoryDocument>("menshen_messages", {
      _id: String,
      at: Number,
      addressKey: String,
      message: Mixed,
      redeemedAt: Number,
      formerHolder: String,
    }),
    Format: model<FormatDocument>("format", { _id: String, version: Number, moving: Boolean, upgrading: Boolean }),
  };
}
