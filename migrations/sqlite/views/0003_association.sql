-- Times are milliseconds since 1970.

-- Each solution under its earthquake, for finding the earthquake of the next report.
CREATE TABLE sightings (
    earthquake  TEXT    NOT NULL,
    number      INTEGER NOT NULL,
    origin_time INTEGER NOT NULL,
    body        TEXT    NOT NULL,
    PRIMARY KEY (earthquake, number)
) STRICT, WITHOUT ROWID;

CREATE INDEX sightings_by_time ON sightings (origin_time);

-- The earthquake that an agency's id last stood for.
CREATE TABLE source_ids (
    scope      TEXT NOT NULL,
    id         TEXT NOT NULL,
    earthquake TEXT NOT NULL,
    PRIMARY KEY (scope, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE imported (
    earthquake TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;

-- Rows of earthquakes have new fields, so they are made again.
DROP TABLE earthquakes;
DELETE FROM checkpoints WHERE projection = 'earthquakes';

CREATE TABLE earthquakes (
    number      INTEGER PRIMARY KEY,
    id          TEXT    NOT NULL UNIQUE,
    mode        TEXT    NOT NULL,
    origin_time INTEGER NOT NULL,
    -- 'notable' where the criteria call for a bulletin, unless it is imported or merged.
    status      TEXT,
    body        TEXT    NOT NULL
) STRICT;

CREATE INDEX earthquakes_by_mode ON earthquakes (mode, number);
CREATE INDEX earthquakes_by_origin ON earthquakes (mode, origin_time);
CREATE INDEX earthquakes_by_status ON earthquakes (status, mode, number) WHERE status IS NOT NULL;
