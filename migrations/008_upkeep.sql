-- What it takes to read messages again as they were first read, to watch a centre, and to run the detector.

CREATE SEQUENCE message_turns;
ALTER TABLE messages
    -- Its place in the order of filing. One that is released or imported again takes a new turn.
    ADD turn bigint,
    -- The patterns that its centre was held to at the time.
    ADD allowed_stations text[] NOT NULL DEFAULT '{}';

CREATE INDEX ON superseded_readings (item_id);
CREATE INDEX latest_from_centre ON messages (ndc, received_at) WHERE ndc IS NOT NULL;

-- Stretches of the stored waveforms that the detector has searched.
CREATE TABLE detector_runs (
    -- Also the serial number of its report, as far as that fits.
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    starts_at timestamptz NOT NULL UNIQUE,
    ends_at timestamptz NOT NULL CHECK (ends_at > starts_at),
    detections integer NOT NULL
);
