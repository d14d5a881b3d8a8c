"""`eidc serve` as a real process, and a mail server for it to send to. All on loopback."""

import asyncio
import itertools
import os
import random
import signal
import smtplib
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy

import httpx
from aiosmtpd.controller import Controller

LOOPBACK = "127.0.0.1"


def _own_ports():
    """Below the range that the kernel gives out, and apart from other workers', so that none is taken before use."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    ports = list(range(20_000 + worker, 32_000, workers))
    # Another run on this machine then starts elsewhere.
    random.SystemRandom().shuffle(ports)
    return itertools.cycle(ports)


_PORTS = _own_ports()


def free_port():
    for port in itertools.islice(_PORTS, 100):
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            return port
    raise OSError("no port is free on loopback")


def wait_for(condition, seconds=120):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.1)
    return value


class Server:
    def __init__(self, log, *arguments, **environment):
        self.smtp_port, self.tcp_port, self.http_port = free_port(), free_port(), free_port()
        self.url = f"http://{LOOPBACK}:{self.http_port}"
        self.log = log
        ports = ["--smtp-port", self.smtp_port, "--tcp-port", self.tcp_port, "--http-port", self.http_port]
        self._command = [sys.executable, "-m", "eidc", "serve", *map(str, [*ports, *arguments])]
        self._environment = os.environ | environment

    def start(self):
        with self.log.open("a") as log:
            seen = log.tell()
            self.process = subprocess.Popen(self._command, env=self._environment, stdout=log, stderr=log)
        wait_for(lambda: " is up as " in self.log.read_text()[seen:] or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def get(self, path, **options):
        return httpx.get(self.url + path, trust_env=False, timeout=60, **options)

    def send_mail(self, raw, sender="ops@ndc.example", to="autodrm@localhost"):
        with smtplib.SMTP(LOOPBACK, self.smtp_port, local_hostname="localhost") as client:
            client.sendmail(sender, [to], raw)

    def talk(self, text):
        return talk(self.tcp_port, text)


def talk(port, text):
    """As `nc` does: send it all, and read until the server hangs up."""
    with socket.create_connection((LOOPBACK, port), timeout=120) as client:
        client.sendall(text.encode() if isinstance(text, str) else text)
        with suppress(OSError):
            client.shutdown(socket.SHUT_WR)
        return client.makefile("rb").read().decode()


@contextmanager
def listening(serve, centre, tls=None):
    """One of the centre's servers in a thread of this process, where a test can set its clock and limits."""
    loop = asyncio.new_event_loop()
    with socket.create_server((LOOPBACK, 0)) as listener:
        task = loop.create_task(serve(centre, listener, tls))

        def run():
            with asyncio.Runner(loop_factory=lambda: loop) as runner:
                runner.run(asyncio.wait([task]))

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            loop.call_soon_threadsafe(task.cancel)
            thread.join()


@contextmanager
def serving(log, *arguments, **environment):
    server = Server(log, *arguments, **environment)
    try:
        server.start()
        yield server
    finally:
        server.stop()


class Relay:
    """Keeps what it is sent. Set `answer` to refuse."""

    def __init__(self):
        self.port = free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self.mails = []
        self.answer = "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.answer

    @contextmanager
    def running(self, **options):
        controller = Controller(self, LOOPBACK, self.port, server_hostname="localhost", ready_timeout=30, **options)
        controller.start()
        try:
            yield self
        finally:
            controller.stop()
