-- The exchange with other international centres, and the work that goes out by the clock.

-- When each national centre's message first reached any centre, as far as the peers' logs have told.
CREATE TABLE first_receipts (
    ndc text NOT NULL,
    digest bytea NOT NULL,
    received_at timestamptz NOT NULL,
    -- A peer has handed it on, so it is not asked for again, whatever became of the copy.
    copied boolean NOT NULL DEFAULT false,
    PRIMARY KEY (ndc, digest)
);

-- Each message or edition that a peer was asked for.
CREATE TABLE askings (
    wanted text NOT NULL,
    peer text NOT NULL,
    asked_at timestamptz NOT NULL
);
CREATE INDEX ON askings (wanted);

-- Messages that wait to go to a peer over TCP. Each is deleted once the peer has kept it.
CREATE TABLE parcels (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    peer text NOT NULL,
    subject text NOT NULL,
    content bytea NOT NULL,
    queued_at timestamptz NOT NULL,
    next_attempt_at timestamptz NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    last_error text NOT NULL DEFAULT ''
);
CREATE INDEX ON parcels (peer, next_attempt_at);

-- Each round of message logs or daily summaries that has gone out.
CREATE TABLE rounds (
    duty text NOT NULL,
    due timestamptz NOT NULL,
    PRIMARY KEY (duty, due)
);

CREATE INDEX messages_of_centre ON messages (ndc, received_at);
