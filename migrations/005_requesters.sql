-- What requesters wait for, what they have had, and what they subscribe to.

-- Messages that are answered once their return address confirms.
CREATE TABLE awaiting_consent (
    address text NOT NULL REFERENCES correspondents,
    message_id bigint NOT NULL REFERENCES messages,
    PRIMARY KEY (address, message_id)
);

CREATE TABLE usage (
    -- A mail address, a national centre's code, or a client's host.
    requester text NOT NULL,
    hour timestamptz NOT NULL,
    requests integer NOT NULL DEFAULT 0,
    reply_bytes bigint NOT NULL DEFAULT 0,
    -- It has been mailed that it is past a limit.
    warned boolean NOT NULL DEFAULT false,
    PRIMARY KEY (requester, hour)
);

CREATE TABLE downloads (
    token text PRIMARY KEY,
    name text NOT NULL,
    size_bytes bigint NOT NULL DEFAULT 0,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON downloads (expires_at);

CREATE TABLE download_chunks (
    token text NOT NULL REFERENCES downloads ON DELETE CASCADE,
    number integer NOT NULL,
    deflated bytea NOT NULL,
    PRIMARY KEY (token, number)
);
ALTER TABLE download_chunks ALTER deflated SET STORAGE EXTERNAL;

-- Subscribers who ask for the same thing share a product id.
CREATE TABLE products (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    digest bytea NOT NULL UNIQUE
);

CREATE TABLE subscriptions (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    address text NOT NULL,
    product_id bigint NOT NULL REFERENCES products,
    terms json NOT NULL,
    -- The kind of row that it follows, whose they are if they are events, and the id of the last that it has seen.
    feed text NOT NULL,
    agency text NOT NULL,
    seen_id bigint NOT NULL,
    seen_at timestamptz NOT NULL,
    -- It is due whenever its feed has grown, and not only at `due_at`.
    is_immediate boolean NOT NULL,
    due_at timestamptz,
    -- Where its one delivery of the past begins, until that is made.
    backlog_from timestamptz,
    ended boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX subscribed_once ON subscriptions (lower(address), product_id) WHERE NOT ended;

CREATE TABLE subscription_history (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    subscription_id bigint NOT NULL REFERENCES subscriptions,
    made_at timestamptz NOT NULL,
    entry text NOT NULL
);
CREATE INDEX ON subscription_history (subscription_id);

-- The row stays when its mail has expired, so that no number is given twice.
CREATE TABLE deliveries (
    subscription_id bigint NOT NULL REFERENCES subscriptions,
    product_id bigint NOT NULL REFERENCES products,
    number integer NOT NULL,
    expires_at timestamptz NOT NULL,
    letter json,
    PRIMARY KEY (subscription_id, product_id, number)
);
CREATE INDEX ON deliveries (expires_at) WHERE letter IS NOT NULL;

-- A subscription message that speaks for an address other than its sender's waits here for that address to agree.
CREATE TABLE approvals (
    message_id bigint NOT NULL REFERENCES messages,
    address text NOT NULL,
    token text NOT NULL UNIQUE,
    is_given boolean NOT NULL DEFAULT false,
    PRIMARY KEY (message_id, address)
);
