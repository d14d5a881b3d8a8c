-- What staff decide about mail, and what they search it by.

ALTER TABLE messages
    -- It is held, and staff have put it out of sight as junk.
    ADD dismissed boolean NOT NULL DEFAULT false,
    -- A mail's From line. Encoded words stay encoded in the earlier rows until they are reprocessed.
    ADD from_line text NOT NULL DEFAULT '';

UPDATE messages SET from_line = coalesce(left(trim(regexp_replace(
    substring(
        split_part(replace(encode(substring(raw FOR 65536), 'escape'), E'\r', ''), E'\n\n', 1)
        FROM '(?i)(?:^|\n)From:([^\n]*(?:\n[ \t][^\n]*)*)'),
    '\s+', ' ', 'g')), 200), '')
WHERE route = 'mail';

CREATE TABLE message_decisions (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    message_id bigint NOT NULL REFERENCES messages,
    kind text NOT NULL CHECK (kind IN ('released', 'held again', 'dismissed', 'brought back')),
    made_by text NOT NULL,
    made_at timestamptz NOT NULL,
    -- The centre that the message was credited to before and after.
    former_ndc text,
    ndc text
);
CREATE INDEX ON message_decisions (message_id);

ALTER TABLE outbox
    -- A page names the count that it showed, so that one wish to resend is carried out once.
    ADD resends integer NOT NULL DEFAULT 0,
    ADD resent_by text NOT NULL DEFAULT '';
