-- Events, their solutions, and the lists that they stand in. An empty agency is this centre, whatever its code.

CREATE TABLE data_days (
    day date PRIMARY KEY,
    -- When its first readings came.
    opened_at timestamptz NOT NULL,
    -- How many of its scheduled editions have been issued.
    steps_done integer NOT NULL DEFAULT 0,
    -- Its working list comes from one pass over the whole day, and nothing has changed since.
    settled boolean NOT NULL DEFAULT false
);

-- Hours with readings that the working list has not yet seen. Writers only append, so they never wait.
CREATE TABLE stale_hours (
    hour timestamptz NOT NULL
);

CREATE TABLE events (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    agency text NOT NULL,
    -- The working list is the automatic and the reviewed events.
    state text NOT NULL CHECK (state IN ('automatic', 'reviewed', 'rejected', 'merged', 'withdrawn', 'reported')),
    solution_id bigint,
    merged_into bigint REFERENCES events CHECK (merged_into <> id),
    day date NOT NULL,
    -- Once an edition has been issued around it, it stays in its day even if its origin crosses midnight.
    day_fixed boolean NOT NULL DEFAULT false,
    -- Readings above this id came after its analyst last looked.
    last_reading_seen bigint NOT NULL DEFAULT 0,
    -- Rises with each change, so that an analyst can be told of another's.
    version integer NOT NULL DEFAULT 1
);
CREATE INDEX ON events (agency, day);

-- One origin of an event, with its readings as they then stood.
CREATE TABLE solutions (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    event_id bigint NOT NULL REFERENCES events,
    digest bytea NOT NULL,
    created_at timestamptz NOT NULL,
    time timestamptz NOT NULL,
    latitude double precision,
    longitude double precision,
    depth_km double precision,
    -- At 90%.
    depth_error_km double precision,
    -- The preferred one, to sort by.
    magnitude double precision,
    -- Each type, in lower case, with its value.
    magnitudes jsonb NOT NULL,
    stations text[] NOT NULL,
    reading_ids bigint[] NOT NULL,
    reported_id text NOT NULL,
    reported_origin_id text NOT NULL,
    document json NOT NULL,
    UNIQUE (event_id, digest)
);
CREATE INDEX ON solutions (time);
ALTER TABLE events ADD FOREIGN KEY (solution_id) REFERENCES solutions;
CREATE INDEX ON events (solution_id);

CREATE TABLE editions (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    agency text NOT NULL,
    day date NOT NULL,
    kind text NOT NULL CHECK (kind IN ('IEL', 'CEL', 'FEB')),
    number integer NOT NULL,
    issued_at timestamptz NOT NULL,
    -- The bulletin without its events: its title, comments and unassociated data.
    document json NOT NULL,
    UNIQUE (agency, day, kind, number)
);

CREATE TABLE edition_events (
    edition_id bigint NOT NULL REFERENCES editions,
    solution_id bigint NOT NULL REFERENCES solutions,
    PRIMARY KEY (edition_id, solution_id)
);
CREATE INDEX ON edition_events (solution_id);

CREATE TRIGGER frozen BEFORE UPDATE OR DELETE ON solutions FOR EACH ROW EXECUTE FUNCTION keep_record();
CREATE TRIGGER frozen BEFORE UPDATE OR DELETE ON editions FOR EACH ROW EXECUTE FUNCTION keep_record();
CREATE TRIGGER frozen BEFORE UPDATE OR DELETE ON edition_events FOR EACH ROW EXECUTE FUNCTION keep_record();
