-- The id that a gateway gave the message, by which its receipt is matched.
ALTER TABLE deliveries ADD COLUMN reference TEXT;

CREATE INDEX deliveries_by_reference ON deliveries (reference) WHERE reference IS NOT NULL;
CREATE INDEX deliveries_by_institution ON deliveries (institution, number);

CREATE INDEX acknowledgements_unconfirmed ON acknowledgements (body ->> 'confirm_by')
WHERE body ->> 'confirmed_at' IS NULL AND body ->> 'covered_at' IS NULL;

CREATE TABLE communication_tests (
    number INTEGER PRIMARY KEY,
    id     TEXT NOT NULL UNIQUE,
    body   TEXT NOT NULL
) STRICT;

-- Rows of deliveries and confirmations have new fields, so they are made again.
DELETE FROM deliveries;
DELETE FROM acknowledgements;
DELETE FROM checkpoints WHERE projection IN ('deliveries', 'acknowledgements');
