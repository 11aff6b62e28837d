-- Reports as they came. The log names each by `digest`, the SHA-256 of the file before compression.
CREATE TABLE originals (
    digest TEXT PRIMARY KEY,
    gzip   BLOB NOT NULL
) STRICT;
