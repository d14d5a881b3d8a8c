-- What analysts did, who did it, and when.

CREATE TABLE actions (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    analyst text NOT NULL,
    made_at timestamptz NOT NULL,
    operation text NOT NULL,
    description text NOT NULL,
    -- The mail that it sent to a national centre.
    mail_id bigint REFERENCES outbox,
    undone_by bigint REFERENCES actions
);
CREATE INDEX ON actions (analyst, id);

-- Each event that an action touched, as it stood before and after.
CREATE TABLE action_changes (
    action_id bigint NOT NULL REFERENCES actions,
    event_id bigint NOT NULL REFERENCES events,
    before json NOT NULL,
    after json NOT NULL,
    PRIMARY KEY (action_id, event_id)
);
CREATE INDEX ON action_changes (event_id);
