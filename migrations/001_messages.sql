-- Who sends, what came in, and what goes out.

CREATE TABLE ndcs (
    code text PRIMARY KEY,
    email text NOT NULL,
    allow_unsigned boolean NOT NULL,
    token_hash bytea NOT NULL,
    -- Patterns for the stations that it may report; with none, it may report any.
    stations text[] NOT NULL,
    daily_summary boolean NOT NULL
);

-- The record. All else can be derived again from these rows.
CREATE TABLE messages (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    -- Of the bytes and their sender, so that a retry is the same row.
    fingerprint bytea NOT NULL UNIQUE,
    raw bytea NOT NULL,
    route text NOT NULL,
    -- A mail's return path, a client's host, or a file's name.
    sender text NOT NULL,
    mailbox text NOT NULL,
    received_at timestamptz NOT NULL,
    -- The centre that it is believed to come from.
    ndc text,
    state text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'done', 'held', 'failed')),
    released boolean NOT NULL DEFAULT false,
    attempts integer NOT NULL DEFAULT 0,
    -- Why it is held, failed or went unanswered.
    remark text NOT NULL DEFAULT ''
);
CREATE INDEX ON messages (state, received_at) WHERE state <> 'done';
CREATE INDEX ON messages (received_at);

CREATE FUNCTION keep_record() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'rows of % are a record, and stay as they are', TG_TABLE_NAME;
END $$;

CREATE TRIGGER raw_stays BEFORE UPDATE OF raw, received_at OR DELETE ON messages
FOR EACH ROW EXECUTE FUNCTION keep_record();

-- Each report, data message or request that a raw message holds.
CREATE TABLE items (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    message_id bigint NOT NULL REFERENCES messages,
    position integer NOT NULL,
    kind text NOT NULL,
    -- Empty for the operator's own files, and for strangers.
    ndc text NOT NULL,
    -- Of its own text, whatever mail brought it.
    digest bytea NOT NULL,
    envelope json NOT NULL,
    heading json,
    stored boolean NOT NULL DEFAULT false,
    answered boolean NOT NULL DEFAULT false,
    problems integer NOT NULL DEFAULT 0,
    receipt json,
    UNIQUE (message_id, position)
);
CREATE UNIQUE INDEX stored_once ON items (ndc, digest) WHERE stored;
-- The parts of one message share a REF_ID.
CREATE INDEX ON items (ndc, (envelope ->> 'ref_id')) WHERE envelope ->> 'part' IS NOT NULL;

-- GSE2.0 pieces, which wait here for the rest of their message.
CREATE TABLE pieces (
    ndc text NOT NULL,
    reference text NOT NULL,
    number integer NOT NULL,
    is_last boolean NOT NULL,
    text text NOT NULL,
    PRIMARY KEY (ndc, reference, number)
);

-- The MSG_ID of each message that we send.
CREATE SEQUENCE sent_message_ids;

-- Addresses outside the registered centres, and whether they have shown that they want our mail.
CREATE TABLE correspondents (
    address text PRIMARY KEY CHECK (address = lower(address)),
    token text NOT NULL UNIQUE,
    asked_at timestamptz NOT NULL,
    confirmed_at timestamptz
);

CREATE TABLE outbox (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    recipient text NOT NULL,
    subject text NOT NULL,
    content bytea NOT NULL,
    -- The message that it answers.
    message_id bigint REFERENCES messages,
    created_at timestamptz NOT NULL,
    queued_at timestamptz NOT NULL,
    next_attempt_at timestamptz NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    state text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'sent', 'failed')),
    last_error text NOT NULL DEFAULT ''
);
CREATE INDEX ON outbox (next_attempt_at) WHERE state = 'waiting';
CREATE INDEX ON outbox (lower(recipient), created_at);
