-- A code's epochs are written again whenever one of them changes, and only then.
ALTER TABLE epochs ADD COLUMN written_at timestamptz NOT NULL DEFAULT now();
