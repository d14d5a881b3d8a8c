-- Staff, their logins, and what their pages search by.

CREATE TABLE users (
    name text PRIMARY KEY CHECK (name = lower(name)),
    role text NOT NULL CHECK (role IN ('analyst', 'admin')),
    password_hash text NOT NULL
);

-- Only a digest of each cookie is kept, so a copy of the database logs nobody in.
CREATE TABLE logins (
    token_hash bytea PRIMARY KEY,
    name text NOT NULL REFERENCES users ON DELETE CASCADE,
    used_at timestamptz NOT NULL
);

-- An attempt is entered before its password is checked, and struck out if that was right.
CREATE TABLE login_attempts (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    address text NOT NULL,
    made_at timestamptz NOT NULL
);

CREATE INDEX items_with_problems ON items (message_id) WHERE problems > 0;
CREATE INDEX failed_mail ON outbox (id) WHERE state = 'failed';
CREATE INDEX answers_to_message ON outbox (message_id);
