import functools
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fairtheory import datasets
from fairtheory.datasets import download
from fairtheory.datasets.download import DownloadError, fetch

CONTENT = bytes(range(256)) * 1000


class Handler(BaseHTTPRequestHandler):
    """Behaves as the path says."""

    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/absent":
            return self.send_error(404)
        if self.path == "/garbled":
            return self.wfile.write(b"\x1b[31mnot HTTP\r\n")
        self.send_response(200)
        if self.path != "/unsized":
            self.send_header("Content-Length", len(CONTENT))
        self.end_headers()
        bodies = {"/wrong": CONTENT[::-1], "/cut": CONTENT[:1000], "/stalled": CONTENT[:1000]}
        self.wfile.write(bodies.get(self.path, CONTENT))
        if self.path == "/stalled":
            self.server.finished.wait()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.finished = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(datasets, "FILES", (served(server, "good"), served(server, "unsized")))
        yield server
        server.finished.set()
        server.shutdown()


def served(server, name):
    url = f"http://127.0.0.1:{server.server_port}/{name}"
    return datasets.DataFile(name, url, hashlib.sha256(CONTENT).hexdigest())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_fetch_fills_the_data_folder_and_shows_progress(server, tmp_path, monkeypatch, capsys):
    folder = tmp_path / "new" / "data"
    monkeypatch.setenv("FAIRTHEORY_DATA", str(folder))
    assert fetch() == {folder / "good": "downloaded", folder / "unsized": "downloaded"}
    assert contents(folder) == {"good": CONTENT, "unsized": CONTENT}
    assert datasets.available() and "good: 100%" in capsys.readouterr().err


def test_good_files_are_skipped_and_damaged_ones_replaced(server, tmp_path, capsys):
    (tmp_path / "good").write_bytes(CONTENT)
    (tmp_path / "unsized").write_bytes(CONTENT[:-1])
    assert list(fetch(tmp_path, progress=False).values()) == ["already here", "replaced"]
    assert contents(tmp_path) == {"good": CONTENT, "unsized": CONTENT}
    assert server.requests == ["/unsized"] and capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "404"),
        ("wrong", "SHA256 hash .* does not match"),
        ("cut", "Connection broken"),
        ("stalled", "timed out"),
        ("garbled", "Connection aborted"),
    ],
)
def test_a_failure_is_named_changes_nothing_and_spares_the_other_files(name, cause, server, tmp_path):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(DownloadError, match=f"{name} from .*{cause}") as raised:
        fetch(tmp_path, files=[served(server, name), served(server, "good")], timeout=1)
    assert contents(tmp_path) == {name: b"old", "good": CONTENT}
    assert "\x1b" not in str(raised.value)


def test_a_refused_connection_is_named(server, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        file = datasets.DataFile("file", f"http://127.0.0.1:{deaf.getsockname()[1]}/", "")
        with pytest.raises(DownloadError, match="refused"):
            fetch(tmp_path, files=[file])
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("hidden", [False, True])
def test_an_oversized_reply_is_cut_off_with_or_without_a_bar(server, tmp_path, monkeypatch, hidden):
    monkeypatch.setattr(download, "_Meter", functools.partial(download._Meter, disable=hidden))
    monkeypatch.setattr(download, "LARGEST_FILE", len(CONTENT) - 1)
    with pytest.raises(DownloadError, match="more than 255,999 bytes"):
        fetch(tmp_path)
    assert contents(tmp_path) == {}


def test_ctrl_c_leaves_no_partial_file(server, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(download.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fetch(tmp_path)
    assert contents(tmp_path) == {}


def test_a_folder_that_cannot_be_made_is_named(server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DownloadError, match="cannot keep the data in .*FAIRTHEORY_DATA"):
        fetch(tmp_path / "file")
    assert server.requests == []
