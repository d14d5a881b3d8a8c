-- A subscription message that speaks for an address other than its sender's waits here for that address to agree.
CREATE TABLE approvals (
    message_id bigint NOT NULL REFERENCES messages,
    address text NOT NULL,
    token text NOT NULL UNIQUE,
    is_given boolean NOT NULL DEFAULT false,
    PRIMARY KEY (message_id, address)
);

-- The parts of one message share a REF_ID.
CREATE INDEX ON items (ndc, (envelope ->> 'ref_id')) WHERE envelope ->> 'part' IS NOT NULL;
