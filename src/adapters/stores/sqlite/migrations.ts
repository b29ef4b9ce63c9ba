// A file's format version is the number of migrations applied to it. A released migration never changes.

/** The changed tables have new names, so that every statement on them fails in a process of 0.1 that still runs. */
export const FORMAT_2 = {
  beforeCopying: `CREATE TABLE users_v2 (
       id TEXT PRIMARY KEY,
       data TEXT NOT NULL
     );
     CREATE INDEX guests_by_use ON users_v2 (json_extract(data, '$.activeAt'), id)
       WHERE json_extract(data, '$.guest') IS NOT NULL;
     CREATE TABLE identifiers (
       kind TEXT NOT NULL,
       key TEXT NOT NULL,
       user_id TEXT NOT NULL,
       PRIMARY KEY (kind, key)
     ) WITHOUT ROWID;

     CREATE TABLE sessions_v2 (
       id TEXT PRIMARY KEY,
       user_id TEXT,
       device TEXT,
       ended_at INTEGER,
       expires_at INTEGER NOT NULL,
       data TEXT NOT NULL
     );
     CREATE UNIQUE INDEX live_sessions_by_device ON sessions_v2 (user_id, device) WHERE ended_at IS NULL;

     CREATE TABLE records (
       kind TEXT NOT NULL,
       key TEXT NOT NULL,
       value TEXT NOT NULL,
       user_id TEXT,
       expires_at INTEGER,
       PRIMARY KEY (kind, key)
     );
     CREATE INDEX records_by_user ON records (user_id) WHERE user_id IS NOT NULL;
     CREATE INDEX records_by_expiry ON records (expires_at) WHERE expires_at IS NOT NULL;

     CREATE TABLE message_history (
       address_key TEXT NOT NULL,
       at INTEGER NOT NULL,
       id TEXT NOT NULL,
       former_holder TEXT,
       data TEXT NOT NULL
     );
     CREATE UNIQUE INDEX message_history_by_address ON message_history (address_key, at, id);
     CREATE INDEX message_history_by_time ON message_history (at);
     CREATE INDEX message_history_by_former_holder ON message_history (former_holder) WHERE former_holder IS NOT NULL`,

  afterCopying: `DROP TABLE identity_keys;
     DROP TABLE users;
     DROP TABLE sessions;
     CREATE INDEX sessions_by_ending ON sessions_v2 (ended_at, id) WHERE ended_at IS NOT NULL;
     CREATE INDEX sessions_by_expiry ON sessions_v2 (expires_at)`,
};

/** Each row keeps its record as JSON in `data`. The other columns exist to be indexed. */
export const LASTING_MIGRATIONS: readonly string[] = [
  `CREATE TABLE users (
     id TEXT PRIMARY KEY,
     username_key TEXT UNIQUE,
     mobile TEXT UNIQUE,
     data TEXT NOT NULL
   );
   CREATE TABLE identity_keys (
     key TEXT PRIMARY KEY,
     user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE
   ) WITHOUT ROWID;
   CREATE INDEX identity_keys_by_user ON identity_keys (user_id);

   CREATE TABLE sessions (
     id TEXT PRIMARY KEY,
     user_id TEXT,
     client_id TEXT,
     device_id TEXT,
     ended_at INTEGER,
     expires_at INTEGER NOT NULL,
     data TEXT NOT NULL
   );
   CREATE UNIQUE INDEX one_live_session_per_device ON sessions (user_id, client_id, device_id) WHERE ended_at IS NULL;
   CREATE INDEX sessions_by_ending ON sessions (ended_at, id) WHERE ended_at IS NOT NULL;
   CREATE INDEX sessions_by_expiry ON sessions (expires_at);

   CREATE TABLE revoked_tokens (
     jti TEXT PRIMARY KEY,
     at INTEGER NOT NULL,
     expires_at INTEGER NOT NULL
   );
   CREATE INDEX revoked_tokens_by_time ON revoked_tokens (at, jti);
   CREATE INDEX revoked_tokens_by_expiry ON revoked_tokens (expires_at);

   CREATE TABLE clients (
     id TEXT PRIMARY KEY,
     data TEXT NOT NULL
   );

   CREATE TABLE audit (
     at INTEGER NOT NULL,
     id TEXT NOT NULL,
     user_id TEXT,
     data TEXT NOT NULL
   );
   CREATE UNIQUE INDEX audit_by_time ON audit (at, id);
   CREATE INDEX audit_by_user ON audit (user_id, at, id) WHERE user_id IS NOT NULL;

   CREATE TABLE keys (
     purpose TEXT NOT NULL,
     generation INTEGER NOT NULL,
     data TEXT NOT NULL,
     PRIMARY KEY (purpose, generation)
   )`,
  `${FORMAT_2.beforeCopying}; ${FORMAT_2.afterCopying}`,
];

export const EXPIRING_MIGRATIONS: readonly string[] = [
  `CREATE TABLE entries (
     key TEXT PRIMARY KEY,
     value TEXT NOT NULL,
     expires_at INTEGER NOT NULL
   );
   CREATE INDEX entries_by_expiry ON entries (expires_at);

   CREATE TABLE messages (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     body TEXT NOT NULL,
     expires_at INTEGER NOT NULL
   )`,
];
