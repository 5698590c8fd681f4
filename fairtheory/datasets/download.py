"""Fetching the data files: the only part of the package that uses the internet."""

import os
from collections.abc import Iterable
from io import StringIO
from pathlib import Path

import pooch
from tqdm import tqdm

from fairtheory import datasets
from fairtheory._support.text import for_terminal
from fairtheory._support.validation import positive_number

LARGEST_FILE = 50_000_000  # bytes; the largest real file has 3.4 million

pooch.get_logger().setLevel("WARNING")


class DownloadError(OSError):
    """Some files could not be fetched. The others were kept, and nothing is half-written."""


class _Meter(tqdm):
    """A progress bar that cuts off a reply that is far too long."""

    received = 0.0  # tqdm's own count stands still when the bar is switched off

    def update(self, n: float | None = 1) -> None:
        super().update(n)
        self.received += n or 0
        if self.received > LARGEST_FILE:
            raise OSError(f"the server sent more than {LARGEST_FILE:,} bytes")

    def reset(self, total: float | None = None) -> None:
        super().reset(total)
        self.received = 0  # pooch counts the whole file again at the end, to fill the bar

    def __bool__(self) -> bool:
        return True  # pooch asks before it knows the total, which tqdm refuses to answer


def fetch(
    folder: str | os.PathLike[str] | None = None,
    *,
    files: Iterable[datasets.DataFile] | None = None,
    timeout: float = 30,
    progress: bool = True,
) -> dict[Path, str]:
    """Put an intact copy of each data file in a folder.

    Parameters
    ----------
    folder : str or path, optional
        By default `datasets.folder()`.
    files : list of DataFile, optional
        By default all three.
    timeout : float
        A server that is silent for this many seconds is given up on.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    dict of Path to str
        What became of each file: "already here", "downloaded", or "replaced" if it was damaged.

    Examples
    --------
    >>> list(fetch().values())  # doctest: +SKIP
    ['downloaded', 'downloaded', 'downloaded']
    """
    timeout = positive_number("timeout", timeout)
    directory = datasets.folder() if folder is None else Path(folder)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"cannot keep the data in {str(directory)!r} ({error.strerror})"
        raise DownloadError(f"{problem}; set FAIRTHEORY_DATA to a folder") from error
    screen = None if progress else StringIO()
    outcomes, failures = {}, []
    for file in datasets.FILES if files is None else files:
        path = directory / file.name
        if file.is_intact(directory):
            outcomes[path] = "already here"
            continue
        outcomes[path] = "replaced" if path.exists() else "downloaded"
        try:
            with _Meter(desc=file.name, unit="B", unit_scale=True, file=screen) as bar:
                downloader = pooch.HTTPDownloader(progressbar=bar, timeout=timeout)
                pooch.retrieve(file.url, f"sha256:{file.sha256}", file.name, directory, downloader=downloader)
            path.chmod(0o644)  # pooch leaves it private, and a data folder may be shared
        except (OSError, ValueError) as error:
            failures.append(for_terminal(f"{file.name} from {file.url}: {error}"))
    if failures:
        advice = f"Try again, or save the files by hand in {str(directory)!r}."
        raise DownloadError("\n".join(["could not fetch", *(f"  {line}" for line in failures), advice]))
    return outcomes
