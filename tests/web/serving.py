"""A real `ambang serve` on loopback, and a client that talks to it as the page does."""

import itertools
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

PATIENCE = 120


def require(present, reason):
    """Continuous integration must not pass by skipping."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextmanager
def serving(*options, **environment):
    """Gives the address that the command prints, and its process."""
    require(all(map(find_spec, ("starlette", "uvicorn", "websockets"))), "the extra 'web' is not installed")
    command = [sys.executable, "-m", "ambang", "serve", "--no-open", "--port", "0", *options]
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("AMBANG_")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", env=inherited | environment) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.terminate()


class Client:
    def __init__(self, socket):
        self.socket, self._numbers = socket, itertools.count(1)

    def start(self, job, language="en", **fields):
        number = next(self._numbers)
        self.socket.send(json.dumps({"id": number, "job": job, "language": language, "fields": fields}))
        return number

    def hear(self):
        return json.loads(self.socket.recv(PATIENCE))

    def finish(self, number):
        """The parts and the result as one, or `{"error": …}`."""
        whole = {"id": number}
        while True:
            if (reply := self.hear())["id"] == number:
                whole |= reply.get("part") or reply.get("result") or reply
                if "part" not in reply:
                    return whole

    def ask(self, job, **fields):
        return self.finish(self.start(job, **fields))


@contextmanager
def client(address, **options):
    from websockets.sync.client import connect

    url = f"ws://{urlsplit(address).netloc}/socket"
    with connect(url, proxy=None, max_size=None, open_timeout=PATIENCE, **options) as socket:
        yield Client(socket)
