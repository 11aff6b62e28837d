-- Everything here is derived from the log, and can be dropped.
--
-- `body` is a row as the API gives it. `number` orders rows by the event that made them, and is
-- the cursor for paging. The other columns are copies, for filtering.

CREATE TABLE checkpoints (
    projection TEXT PRIMARY KEY,
    position   INTEGER NOT NULL,
    -- Of the event at that position. It ties these rows to one log.
    hash       TEXT    NOT NULL
) STRICT;

CREATE TABLE earthquakes (
    number INTEGER PRIMARY KEY,
    id     TEXT NOT NULL UNIQUE,
    mode   TEXT NOT NULL,
    body   TEXT NOT NULL
) STRICT;

CREATE INDEX earthquakes_by_mode ON earthquakes (mode, number);

CREATE TABLE bulletins (
    number     INTEGER PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    mode       TEXT NOT NULL,
    earthquake TEXT NOT NULL,
    -- 'pending' until its recipients have been chosen.
    status     TEXT NOT NULL,
    body       TEXT NOT NULL
) STRICT;

CREATE INDEX bulletins_by_earthquake ON bulletins (earthquake, number);
CREATE INDEX bulletins_by_status ON bulletins (status, number);

CREATE TABLE coasts (
    mode TEXT PRIMARY KEY,
    body TEXT NOT NULL
) STRICT;

CREATE TABLE deliveries (
    number      INTEGER PRIMARY KEY,
    id          TEXT NOT NULL UNIQUE,
    mode        TEXT NOT NULL,
    earthquake  TEXT NOT NULL,
    bulletin    TEXT NOT NULL,
    institution TEXT NOT NULL,
    status      TEXT NOT NULL,
    body        TEXT NOT NULL
) STRICT;

CREATE INDEX deliveries_by_earthquake ON deliveries (earthquake, number);
CREATE INDEX deliveries_by_bulletin ON deliveries (bulletin, number);
CREATE INDEX deliveries_by_status ON deliveries (status, number);

CREATE TABLE acknowledgements (
    number      INTEGER PRIMARY KEY,
    mode        TEXT NOT NULL,
    earthquake  TEXT NOT NULL,
    bulletin    TEXT NOT NULL,
    institution TEXT NOT NULL,
    body        TEXT NOT NULL,
    UNIQUE (bulletin, institution)
) STRICT;

CREATE INDEX acknowledgements_by_earthquake ON acknowledgements (earthquake, institution);
