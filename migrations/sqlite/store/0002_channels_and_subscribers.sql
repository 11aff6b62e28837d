ALTER TABLE contacts ADD COLUMN name TEXT;
ALTER TABLE contacts ADD COLUMN standby INTEGER NOT NULL DEFAULT 0;
-- Signs a webhook.
ALTER TABLE contacts ADD COLUMN secret TEXT;

CREATE INDEX contacts_by_address ON contacts (address);

-- Members of the public. Times are milliseconds since 1970, and `body` is what was asked for, in
-- JSON. An address has at most one row that is confirmed, and one that waits to be.
CREATE TABLE subscribers (
    id           TEXT PRIMARY KEY,
    address_key  TEXT    NOT NULL,
    address      TEXT    NOT NULL,
    body         TEXT    NOT NULL,
    asked_at     INTEGER NOT NULL,
    invited_at   INTEGER,
    confirmed_at INTEGER
) STRICT;

CREATE INDEX subscribers_by_address ON subscribers (address_key);
CREATE INDEX subscribers_unconfirmed ON subscribers (asked_at) WHERE confirmed_at IS NULL;

-- A letter can be a subscriber's too, so triggers erase it where a foreign key did.
CREATE TABLE letters (
    number   INTEGER PRIMARY KEY,
    delivery TEXT NOT NULL UNIQUE,
    contact  TEXT NOT NULL,
    body     TEXT NOT NULL
) STRICT;

INSERT INTO letters SELECT number, delivery, contact, body FROM outbox;
DROP TABLE outbox;
ALTER TABLE letters RENAME TO outbox;

CREATE INDEX outbox_by_contact ON outbox (contact);

CREATE TRIGGER letters_go_with_their_contact AFTER DELETE ON contacts
BEGIN DELETE FROM outbox WHERE contact = old.id; END;

CREATE TRIGGER letters_go_with_their_subscriber AFTER DELETE ON subscribers
BEGIN DELETE FROM outbox WHERE contact = old.id; END;
