-- Forecasts made ahead of time. They can all be computed again.
CREATE TABLE scenarios (
    -- The model's version and its geography. A scenario of any other is never used.
    model     TEXT NOT NULL,
    latitude  REAL NOT NULL,
    longitude REAL NOT NULL,
    magnitude REAL NOT NULL,
    -- The coasts that the wave reaches, as pairs of an index and an impact.
    body      TEXT NOT NULL,
    PRIMARY KEY (model, latitude, longitude, magnitude)
) STRICT;
