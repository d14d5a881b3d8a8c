-- What it takes to read messages again as they were first read, and to run the detector.

CREATE SEQUENCE message_turns;
ALTER TABLE messages
    -- Its place in the order of filing. One that is released or imported again takes a new turn.
    ADD turn bigint,
    -- The patterns that its centre was held to at the time.
    ADD allowed_stations text[] NOT NULL DEFAULT '{}';

CREATE INDEX ON superseded_readings (item_id);

-- Each hour in which the detector's stations have waveforms.
CREATE TABLE detector_hours (
    hour timestamptz PRIMARY KEY,
    -- The highest of these is how far the stored segments have been looked through.
    last_segment_id bigint NOT NULL,
    -- When to stop waiting for late channels. Null once it is searched, or while too few stations have data.
    due_at timestamptz,
    searched boolean NOT NULL DEFAULT false
);
CREATE INDEX ON detector_hours (last_segment_id);
CREATE INDEX ON detector_hours (due_at) WHERE due_at IS NOT NULL;
