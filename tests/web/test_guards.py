"""The server's refusals. Every request here goes to a server that the test has started on loopback."""

import base64
import http.client
import json
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from web.serving import PATIENCE, client, serving

import ambang

pytestmark = pytest.mark.usefixtures("address")  # which checks that the extra is installed


def get(address, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


def is_refused(address, **options):
    from websockets.exceptions import InvalidStatus

    try:
        with client(address, **options):
            return False
    except InvalidStatus:
        return True


def test_it_listens_on_loopback_and_answers_only_its_own_names(address):
    place = urlsplit(address)
    assert (place.hostname, place.query) == ("127.0.0.1", "")
    for host in (place.netloc, f"localhost:{place.port}", "[::1]:9000"):
        assert get(address, Host=host).status == 200
    for host in ("site.invalid", f"site.invalid:{place.port}", "localhost.site.invalid", "192.0.2.1", ""):
        assert get(address, Host=host).status == 403
    assert "default-src 'none'" in get(address).headers["Content-Security-Policy"]


def test_a_foreign_origin_is_refused(address):
    for origin in ("http://site.invalid", "null", "http://127.0.0.1:1"):
        assert get(address, Origin=origin).status == 403
        assert is_refused(address, origin=origin)
    assert not is_refused(address, origin=address.rstrip("/"))


def test_a_token_is_needed_for_everything_once_there_is_one():
    with serving(AMBANG_TOKEN="open; sesame") as (address, _process):
        assert [get(address, path).status for path in ("/", "/static/page.js", "/?token=open")] == [401] * 3
        assert get(address, Cookie=f"ambang-{urlsplit(address).port}=00").status == 401
        assert is_refused(address)
        entry = get(address, f"/?{urlsplit(address).query}")
        assert (entry.status, entry.headers["Location"]) == (303, "/")
        cookie, *flags = entry.headers["Set-Cookie"].split("; ")
        assert "HttpOnly" in flags
        assert get(address, Cookie=cookie).status == 200
        assert get(address, Cookie=cookie, Host="site.invalid").status == 403
        assert not is_refused(address, additional_headers={"Cookie": cookie})


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "lab.invalid"])
def test_beyond_loopback_there_is_always_a_token(host):
    from ambang.web.access import Access

    access = Access.at(host, None)
    assert len(access.token) >= 32 and access.token != Access.at(host, None).token
    assert not access.admits(None) and access.admits(access.token)
    assert access.is_own("192.0.2.1:80" if host[0] != "l" else host, None)
    assert not access.is_own("site.invalid", None)


def test_nothing_from_the_browser_is_a_path(address, tmp_path):
    for path in ("/static/../server.py", "/static/..%2Fserver.py", "/static/%2E%2E", "/static/"):
        assert get(address, path).status == 404
    (model := tmp_path / "model.epi").write_text(ambang.examples()["sir"], "utf-8")
    (table := tmp_path / "cases.csv").write_text("day,on_disk\n1,2\n2,3\n", "utf-8")
    with client(address) as tab:
        assert "error" in tab.ask("overview", text=str(model))
        assert "error" in tab.ask("table", name=str(table), content="")
        sent = base64.b64encode(b"day,sent\n1,2\n2,3\n").decode()
        assert tab.ask("table", name=str(table), content=sent)["columns"] == ["sent"]
        target = str(tmp_path / "report.html")
        assert tab.ask("download", text="x' = -x", what="report", format=target)["error"]["code"] == "bad-request"
    assert sorted(tmp_path.iterdir()) == [table, model]


def test_uploads_have_a_limit(address):
    from websockets.exceptions import ConnectionClosed

    with client(address) as tab:
        content = base64.b64encode(bytes(20 * 2**20 + 1)).decode()
        assert tab.ask("table", content=content)["error"]["code"] == "too-large"
        with pytest.raises(ConnectionClosed):
            tab.ask("table", content=content * 2)
    assert get(address).status == 200


def test_a_malformed_request_gets_a_message_and_the_tab_goes_on(address):
    with client(address) as tab:
        for message in ("{", "[]", b"\x00", json.dumps({"id": 7, "job": "open", "language": "xx", "fields": {}})):
            tab.socket.send(message)
            assert tab.hear()["error"]["code"] == "bad-request"
        for job, fields in (("nothing", {}), ("overview", {"text": 3}), ("open", {"content": "?"})):
            assert tab.ask(job, **fields)["error"]["code"] == "bad-request"
        assert tab.ask("open", content=base64.b64encode("β = 1".encode("utf-16")).decode())["text"] == "β = 1"


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, "-m", "ambang", "serve", "--no-open", "--port", str(taken.getsockname()[1])]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=PATIENCE, check=False)
    assert done.returncode == 2
    assert "[cannot-listen]" in done.stderr


def test_without_the_extra_the_command_says_what_to_install(monkeypatch, capsys):
    from ambang.cli import main

    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert main(["serve", "--no-open"]) == 2
    assert 'pip install "ambang[web]"' in capsys.readouterr().err
