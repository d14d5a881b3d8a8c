import json

from tests.support.command import eidc
from tests.support.reading import WAVEFORM_SPELLING_STOP


def test_json_from_standard_input():
    report = "SEISMO N11 ABC MAR04 IPC050607.1 T0.8A12.5 AZ022 STOP\n"
    result = eidc("check", "-", "--json", "--received", "1991-03-05", stdin=report + WAVEFORM_SPELLING_STOP)
    reading = {"station": "ABC", "time": "1991-03-04T05:06:07.100Z", "phase": "P", "azimuth": 22, "slowness": None}
    waveform = {"station": "ABC", "channel": "BHZ", "start": "2021-03-04T05:06:07.000Z", "sample_rate": 40}
    assert result.returncode == 0
    assert json.loads(result.stdout) == {
        "readings": [reading | {"amplitude_nm": 12.5, "period_s": 0.8}],
        "waveforms": [waveform | {"samples": 5, "checksum": 256}],
        "events": [],
        "problems": [],
    }


def test_a_problem_is_shown_under_its_line(tmp_path):
    path = tmp_path / "report.txt"
    path.write_text("SEISMO N11\nMAR04\nEKA EPG5140.3 T0.30A2.10\nEKA EP120000\nSTOP\n")
    result = eidc("check", path)
    assert result.returncode == 1
    assert result.stdout.splitlines() == [
        f"{path}:3:5: the section's first time has no hour",
        "    EKA EPG5140.3 T0.30A2.10",
        "        ^^^^^^^^^ write it as hhmmss.s, such as EPG095140.3",
        f"{path}: 1 reading, 1 problem",
    ]


def test_a_missing_file_is_a_problem_in_the_json(tmp_path):
    result = eidc("check", tmp_path / "absent", "--json")
    assert result.returncode == 1
    assert json.loads(result.stdout)["problems"] == [
        {"line": None, "column": None, "message": "No such file or directory"}
    ]


def test_a_folder_gets_a_hint(tmp_path):
    result = eidc("check", tmp_path)
    assert result.returncode == 1
    assert f"{tmp_path}: this is a folder: name its files, as in {tmp_path}/*" in result.stdout
