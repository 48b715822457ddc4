"""Hard work can be ended, and never holds up another tab."""

import base64
import json
import signal
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest
from web.serving import PATIENCE, client, serving

import ambang

SCHOOL = ambang.examples()["boarding-school"]
ENDLESS = {
    "text": SCHOOL,
    "content": base64.b64encode(b"day,ill\n1,3\n2,8\n3,26\n4,76\n5,225\n").decode(),
    "observe": {"ill": "I"},
    "free": {"beta": ["0", "5"]},
    "method": "genetic",
    "population": "100",
    "generations": "100000",
}


def under_way(tab):
    number = tab.start("fit", **ENDLESS)
    assert "progress" in tab.hear()["part"]
    return number


def busy_worker(process):
    """The one that goes on computing once any others have finished starting."""
    for _attempt in range(PATIENCE):
        with suppress(psutil.NoSuchProcess):
            family = psutil.Process(process.pid).children(recursive=True)
            before = {each: each.cpu_times().user for each in family}
            time.sleep(0.4)
            if len(busy := [each for each in family if each.cpu_times().user > before[each]]) == 1:
                return busy[0]
    raise TimeoutError


def ends(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + PATIENCE / 4
    while any(map(running, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(running, processes))


def test_hard_jobs_on_both_workers_do_not_hold_up_another_tab(address):
    with ExitStack() as tabs:
        for _ in range(2):
            under_way(tabs.enter_context(client(address)))
        assert tabs.enter_context(client(address)).ask("overview", text=SCHOOL)["threshold"] == "above"


def test_cancelling_closing_and_stopping_end_the_work():
    with serving() as (address, process):
        with client(address) as tab:
            number, worker = under_way(tab), busy_worker(process)
            tab.socket.send(json.dumps({"cancel": number}))
            assert ends([worker])

            number = tab.start("fit", **ENDLESS)
            while tab.hear()["id"] != number:
                pass
            busy_worker(process).kill()
            assert tab.finish(number)["error"]["code"] == "worker-lost"

            under_way(tab)
            worker = busy_worker(process)
        assert ends([worker])

        with client(address) as tab:
            under_way(tab)
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
            assert ends(family)
            assert process.wait(PATIENCE) == 0 or sys.platform == "win32"


def test_the_time_limit():
    with serving("--time-limit", "1") as (address, _process), client(address) as tab:
        assert tab.ask("fit", **ENDLESS)["error"]["code"] == "time-limit"
        assert tab.ask("open", content="")["text"] == ""


def test_twenty_tabs_keep_their_own_results(address):
    with ExitStack() as stack:
        tabs = {stack.enter_context(client(address)): at + 1 for at in range(20)}
        numbers = [tab.start("overview", text=SCHOOL, values={"beta": beta}, until=5) for tab, beta in tabs.items()]
        for (tab, beta), number in zip(tabs.items(), numbers, strict=True):
            assert f"beta = {beta} " in tab.finish(number)["text"]
        for (tab, beta), number in zip(tabs.items(), numbers, strict=True):
            wanted = {"what": "numbers", "view": "overview", "format": "json"}
            file = tab.ask("download", showing={"overview": number}, **wanted)
            assert json.loads(base64.b64decode(file["content"]))["r0"]["value"] == pytest.approx(2 * beta)
        assert tab.ask("download", showing={"overview": number + 1}, **wanted)["error"]["code"] == "no-result"
        lost = tab.ask("download", showing={"fit": 1}, what="report", format="md", text=ambang.examples()["sir"])
        assert lost["error"]["code"] == "no-result"
