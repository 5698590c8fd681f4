"""Fetching the data files: the only part of the package that uses the internet."""

import hashlib
import http.client
import os
import urllib.error
import urllib.request
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from fairtheory import datasets
from fairtheory.files import atomic_write
from fairtheory.validation import positive_number

LARGEST_FILE = 50_000_000  # bytes; the largest real file has 3.4 million


class DownloadError(OSError):
    """Some files could not be fetched. The others were kept, and nothing is half-written."""


def fetch(
    folder: str | os.PathLike[str] | None = None,
    *,
    files: Iterable[datasets.DataFile] | None = None,
    timeout: float = 30,
    progress: bool = True,
) -> dict[Path, str]:
    """Put an intact copy of each file in `folder`, by default all three in `datasets.folder()`.

    Returns what became of each: "already here", "downloaded", or "replaced" if it was damaged.
    A server that is silent for `timeout` seconds is given up on.
    """
    timeout = positive_number("timeout", timeout)
    directory = datasets.folder() if folder is None else Path(folder)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DownloadError(
            f"cannot keep the data in {str(directory)!r} ({error.strerror}); set FAIRTHEORY_DATA to a folder"
        ) from error
    outcomes, failures = {}, []
    for file in datasets.FILES if files is None else files:
        path = directory / file.name
        try:
            if file.is_intact(directory):
                outcomes[path] = "already here"
            else:
                outcomes[path] = "replaced" if path.exists() else "downloaded"
                _download(file, path, timeout, progress)
        except urllib.error.HTTPError as error:  # only the code: the server's own words may not be text
            failures.append(f"{file.name} from {file.url}: the server answered with status {error.code}")
        except http.client.HTTPException as error:
            failures.append(f"{file.name} from {file.url}: a broken reply ({type(error).__name__})")
        except OSError as error:
            failures.append(f"{file.name} from {file.url}: {error}")
    if failures:
        advice = f"Try again, or save the files by hand in {str(directory)!r}."
        raise DownloadError("\n".join(["could not fetch", *(f"  {line}" for line in failures), advice]))
    return outcomes


def _download(file: datasets.DataFile, path: Path, timeout: float, progress: bool) -> None:
    digest, received = hashlib.sha256(), 0
    with atomic_write(path) as target, urllib.request.urlopen(file.url, timeout=timeout) as reply:
        size = reply.length
        with tqdm(desc=file.name, total=size, unit="B", unit_scale=True, disable=not progress) as bar:
            while chunk := reply.read1(1 << 16):
                received += len(chunk)
                if received > LARGEST_FILE:
                    raise OSError(f"the server sent more than {LARGEST_FILE:,} bytes")
                digest.update(chunk)
                target.write(chunk)
                bar.update(len(chunk))
        if size is not None and received < size:
            raise OSError(f"the connection closed after {received:,} of {size:,} bytes")
        if digest.hexdigest() != file.sha256:
            raise OSError(f"its SHA-256 is {digest.hexdigest()}, not {file.sha256}")
