-- Each proposal that waits for the officers.

CREATE TABLE open_proposals (
    earthquake TEXT    NOT NULL,
    number     INTEGER NOT NULL,
    body       TEXT    NOT NULL,
    PRIMARY KEY (earthquake, number)
) STRICT, WITHOUT ROWID;
