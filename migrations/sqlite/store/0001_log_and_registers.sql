-- The log. `body` is the event in canonical JSON; the columns before it are copies, for finding it.
CREATE TABLE events (
    position INTEGER PRIMARY KEY,
    stream   TEXT    NOT NULL,
    revision INTEGER NOT NULL,
    hash     TEXT    NOT NULL,
    body     TEXT    NOT NULL,
    UNIQUE (stream, revision)
) STRICT;

CREATE TRIGGER events_are_never_changed BEFORE UPDATE ON events
BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;

CREATE TRIGGER events_are_never_removed BEFORE DELETE ON events
BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;

CREATE TABLE checkpoints (
    position INTEGER PRIMARY KEY,
    body     TEXT NOT NULL
) STRICT;

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

-- `body` is the entry in JSON, without its contacts.
CREATE TABLE institutions (
    id       TEXT PRIMARY KEY,
    name_key TEXT NOT NULL UNIQUE,
    body     TEXT NOT NULL
) STRICT;

CREATE TABLE contacts (
    id          TEXT PRIMARY KEY,
    institution TEXT    NOT NULL REFERENCES institutions (id) ON DELETE CASCADE,
    ordinal     INTEGER NOT NULL,
    channel     TEXT    NOT NULL,
    address     TEXT    NOT NULL
) STRICT;

CREATE INDEX contacts_by_institution ON contacts (institution, ordinal);

CREATE TABLE accounts (
    id            TEXT PRIMARY KEY,
    name_key      TEXT NOT NULL UNIQUE,
    body          TEXT NOT NULL,
    password_hash TEXT
) STRICT;

-- Times are milliseconds since 1970. A token that expires is a session.
CREATE TABLE tokens (
    id          TEXT PRIMARY KEY,
    account     TEXT    NOT NULL REFERENCES accounts (id),
    secret_hash TEXT    NOT NULL UNIQUE,
    label       TEXT    NOT NULL,
    issued_at   INTEGER NOT NULL,
    expires_at  INTEGER,
    revoked_at  INTEGER
) STRICT;

CREATE INDEX tokens_by_account ON tokens (account);

-- Where messages land when no gateway is configured.
CREATE TABLE outbox (
    number   INTEGER PRIMARY KEY,
    delivery TEXT NOT NULL UNIQUE,
    contact  TEXT NOT NULL REFERENCES contacts (id) ON DELETE CASCADE,
    body     TEXT NOT NULL
) STRICT;

CREATE INDEX outbox_by_contact ON outbox (contact);
