"""SQL that reaches into a stored document sees no upgrade, so the fields that it names must keep their names.

To rename one, first give it a column that a migration fills, and take it out of the SQL and of the table below.
"""

import re
from dataclasses import fields
from pathlib import Path

import eidc.store
from eidc.model.bulletins.working_list import Standing
from eidc.model.events import Bulletin
from eidc.model.instruments.responses import Response
from eidc.model.messages.contents import Envelope
from eidc.model.messages.receipts import Receipt
from eidc.model.readings import Reading, ReportHeading
from eidc.model.stations import Channel
from eidc.store.postgres.upgrades import UPGRADES
from eidc.store.waveforms.segments import _Header

NAMED_IN_SQL = [
    ("envelope", Envelope, {"source", "ref_id", "part"}),
    ("heading", ReportHeading, {"sender", "sent", "year", "serial", "data_day"}),
    ("receipt", Receipt, {"subject", "stored", "remarks"}),
    ("header", _Header, {"nm_per_count", "calibration_period_s"}),
    ("document", Reading, {"time", "phase"}),
    ("json", Bulletin, {"unassociated"}),
    ("before", Standing, {"state"}),
    ("after", Standing, {"state", "solution_id"}),
    ("document", Channel, {"start"}),
    ("document", Response, {"start"}),
]
SEARCH_COLUMNS = {"magnitudes"}


def test_the_table_lists_every_field_that_sql_names():
    source = "".join(path.read_text() for path in Path(eidc.store.__file__).parent.rglob("*.py"))
    found = {each for each in re.findall(r"(\w+) *->>? *'(\w+)'", source) if each[0] not in SEARCH_COLUMNS}
    assert found == {(column, name) for column, _, names in NAMED_IN_SQL for name in names}


def test_those_fields_exist_and_no_upgrade_changes_them():
    for _, kind, names in NAMED_IN_SQL:
        assert names <= {field.name for field in fields(kind)}
        for upgrade in (each for each in UPGRADES if each.kind is kind):
            for before in ({}, dict.fromkeys(names, 1)):
                upgrade.change(after := dict(before))
                assert {name: after[name] for name in names if name in after} == before
