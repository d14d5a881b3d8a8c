import io
import json
import re
import subprocess
import sys

import obspy

from tests.support.centres import mail, text_of
from tests.support.command import eidc
from tests.support.servers import serving, wait_for

REQUEST = (
    "BEGIN {0}\nMSG_TYPE REQUEST\nMSG_ID 7 NDC\nTIME 2012/01/01 TO 2012/01/02\nBULL_TYPE IEL\nBULLETIN {1}\nSTOP\n"
)
IMS, GSE = REQUEST.format("IMS1.0", "IMS1.0:short"), REQUEST.format("GSE2.0", "GSE2.0")


def without_id(reply):
    return re.sub(r"(?m)^MSG_ID .*", "", reply)


def test_real_reports_by_mail_give_a_bulletin_by_mail_on_the_embedded_database(shared, relay, tmp_path):
    bench = shared / "bench/global-sparse"
    reports = sorted((bench / "reports").iterdir())
    with relay.running(), serving(tmp_path / "log", "--relay", relay.address) as server:
        assert eidc("ndc", "add", "NDC", "--email", "ops@ndc.example", "--allow-unsigned").returncode == 0
        for path in reports:
            server.send_mail(mail(path.read_text()), to="data@localhost")
        assert eidc("stations", "import", bench / "stations.csv").returncode == 0
        assert "EIDC IEL 2012-01-01 edition 1" in eidc("run", "iel", "--day", "2012-01-01").stdout
        server.send_mail(mail(IMS, Message_ID="<ask@ndc.example>"))
        (reply,) = wait_for(lambda: [text_of(each) for each in relay.mails if each["In-Reply-To"]])
        assert without_id(reply) == without_id(server.talk(IMS)) == without_id(eidc("request", "-", stdin=IMS).stdout)
        older = server.talk(GSE)
        wait_for(lambda: len(relay.mails) == len(reports) + 1)
        assert server.stop() == 0
    assert not (tmp_path / "data/postgres/postmaster.pid").exists()

    origins, same = (
        [event.origins[0] for event in obspy.read_events(io.BytesIO(text.encode()))] for text in (reply, older)
    )
    assert [(each.latitude, each.longitude) for each in origins] == [(each.latitude, each.longitude) for each in same]
    found = tmp_path / "found.csv"
    rows = (f"{each.time},{each.latitude},{each.longitude},{each.depth / 1000},,\n" for each in origins)
    found.write_text("time,latitude,longitude,depth_km,mb,ms\n" + "".join(rows))
    scorer = [sys.executable, shared / "bench/score.py", bench, found, "--day", "2012-01-01", "--json"]
    score = json.loads(subprocess.check_output(scorer))
    assert min(score["recall"], score["precision"]) >= 0.9
