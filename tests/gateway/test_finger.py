import asyncio
import socket

from eidc.cli.serving.service import listen
from eidc.gateway.finger import serve_finger
from eidc.settings import Settings
from tests.support.requests import issue, quake


def finger(centre, query):
    async def session():
        with socket.create_server(("127.0.0.1", 0)) as listener:
            server = asyncio.create_task(serve_finger(centre, listener, None))
            reader, writer = await asyncio.open_connection(*listener.getsockname())
            writer.write(query)
            answer = await reader.read()
            writer.close()
            server.cancel()
            await asyncio.wait([server])
        return answer.decode()

    return asyncio.run(session())


def test_finger_gives_the_latest_events_and_forwards_nothing(centre):
    assert "There are none yet.\r\n" in finger(centre, b"\r\n")
    issue(centre, *(quake(hours) for hours in range(21)), quake(22, -17.04, -173.36, 79.0, 5.6))
    rows = [line for line in finger(centre, b"quake\r\n").split("\r\n") if line.startswith("2021")]
    assert len(rows) == 20
    assert rows[-1] == "2021/03/04 22:00:00  17.04 S 173.36 W    79 5.6 mb   TONGA ISLANDS"
    assert finger(centre, b"quake@elsewhere.example\r\n") == "Finger forwarding service denied.\r\n"


def test_finger_is_off_until_it_is_given_a_port():
    for port, names in ((None, {"smtp", "tcp"}), (0, {"smtp", "tcp", "finger"})):
        listeners = listen(Settings(smtp_port=0, tcp_port=0, finger_port=port), ["gateway"])
        for listener in listeners.values():
            listener.close()
        assert listeners.keys() == names
