"""The paper's data sets, read from checked local files, and the markets drawn from them."""

import functools
import hashlib
import io
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import platformdirs

from fairtheory._support.lazy import submodules
from fairtheory._support.validation import listed
from fairtheory.market import Floats, Market

__getattr__ = submodules(__name__)
MISSING_DATA = "the real data is not here; get it with `fairtheory data fetch`"


class MissingData(FileNotFoundError):
    """A data file is absent or is not the published one."""


class DataFile(NamedTuple):
    name: str
    url: str
    sha256: str

    def read(self, directory: Path) -> bytes:
        """The file's content, if `directory` holds an intact copy."""
        path = directory / self.name
        if not path.is_file():
            raise MissingData(f"{str(path)!r} is missing, so {MISSING_DATA}")
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise MissingData(f"{str(path)!r} is damaged (its SHA-256 is wrong), so {MISSING_DATA}")
        return content

    def is_intact(self, directory: Path) -> bool:
        try:
            self.read(directory)
        except MissingData:
            return False
        return True


_GITHUB = "https://raw.githubusercontent.com"
UNIFORM = DataFile(
    "10_10.csv",
    f"{_GITHUB}/nanahaku/DA-bandit/d43682a6a78206eca3b752efe80e51ea3655cc65/dataset/10_10.csv",
    "8f52360b200d4ed9194773af5c9a5214be0a5908dc151246bc4c6de98328e642",
)
JESTER = DataFile(
    "jester-data-1.zip",
    f"{_GITHUB}/negi-soumya/eigentaste/0877aa8b2b16531cc806a77bae606ad2b8ee5122/jester-data-1.zip",
    "4adf783a1e03bd3be063315cb6e0a064fe63e983fd289d01b8e401a8e6c41e5f",
)
HOUSEHOLD = DataFile(
    "household_items_understood.csv",
    f"{_GITHUB}/alexpeys/market_datasets/b77387b10c3a7145400abff89a8566851c09ad0a/"
    "household_items_understood.csv",
    "7a396a671de9b81d66b0f1d83c97105ec47125c346ff51b7a428b6943b435bd5",
)
FILES = (UNIFORM, JESTER, HOUSEHOLD)
HORIZONS = {
    "Uniform 10×10": 100_000,
    "Jester 10×50": 300_000,
    "Household 10×50": 300_000,
    "Household 50×50": 300_000,
}


class AuthorsMarket(NamedTuple):
    market: Market
    horizon: int
    inferred: bool  # the authors did not publish the rows; they were matched to their stored results
    label: str  # the name to show: it says "inferred" where that is so


def folder() -> Path:
    """Where the files are kept.

    Returns
    -------
    Path
        $FAIRTHEORY_DATA, or else the user's cache. It need not exist yet.

    Examples
    --------
    >>> sorted(path.name for path in folder().iterdir())  # doctest: +SKIP
    ['10_10.csv', 'household_items_understood.csv', 'jester-data-1.zip']
    """
    return Path(os.environ.get("FAIRTHEORY_DATA") or platformdirs.user_cache_path("fairtheory")).expanduser()


def available() -> bool:
    """Whether the real data can be read.

    Returns
    -------
    bool
        True if all three files are present and intact.

    Examples
    --------
    >>> name = "Jester 10×50" if available() else "Uniform 10×10"
    >>> fresh_market(name, rng=0).n
    10
    """
    return all(file.is_intact(folder()) for file in FILES)


def uniform() -> Floats:
    """The authors' own draw from the uniform distribution.

    Returns
    -------
    ndarray (agents, types)

    Raises
    ------
    MissingData
        If a file that it needs is absent or damaged.

    Examples
    --------
    >>> uniform().shape  # doctest: +SKIP
    (10, 10)
    """
    return np.loadtxt(io.BytesIO(UNIFORM.read(folder())), delimiter=",")


def jester() -> pd.DataFrame:
    """The Jester data set.

    Returns
    -------
    DataFrame
        People × jokes: ratings from −10 to 10, and NaN where a joke was not rated.

    Raises
    ------
    MissingData
        If a file that it needs is absent or damaged.

    Examples
    --------
    >>> jester().shape  # doctest: +SKIP
    (24983, 100)
    """
    return _parse_jester(JESTER.read(folder())).copy()


def household() -> pd.DataFrame:
    """The Household data set.

    Returns
    -------
    DataFrame
        People × household items: willingness to pay, from 0 to 100.

    Raises
    ------
    MissingData
        If a file that it needs is absent or damaged.

    Examples
    --------
    >>> household().shape  # doctest: +SKIP
    (2876, 50)
    """
    return pd.read_csv(io.BytesIO(HOUSEHOLD.read(folder())))


def authors_markets() -> dict[str, AuthorsMarket]:
    """The four markets behind the paper's figures. All but the first are inferred.

    Returns
    -------
    dict of str to AuthorsMarket
        Under each name of `HORIZONS`: the `market`, its `horizon`, whether it is `inferred`, and a `label`.

    Raises
    ------
    MissingData
        If a file that it needs is absent or damaged.

    Examples
    --------
    >>> authors_markets()["Jester 10×50"].market  # doctest: +SKIP
    Market(10 agents × 50 types)
    """
    jokes, items = jester().dropna().iloc[:10, :50], household() / 100
    lowest, highest = jokes.min(axis=None), jokes.max(axis=None)
    fifty = np.r_[179:189, 10:22, 194:199, 27:50]
    tables = (uniform(), (jokes - lowest) / (highest - lowest), items.iloc[:10], items.iloc[fifty])
    markets = {}
    for (name, horizon), table in zip(HORIZONS.items(), tables, strict=True):
        inferred = name != "Uniform 10×10"
        label = f"{name} (inferred)" if inferred else name
        markets[name] = AuthorsMarket(Market(table), horizon, inferred, label)
    return markets


def fresh_market(name: str, rng: np.random.Generator | np.random.SeedSequence | int) -> Market:
    """A new market drawn as the paper describes, with values in [0, 1].

    Jester draws 50 jokes, then 10 of the people who rated all 100. Household draws people and keeps every
    item. Anyone who values none of the types is left out of the draw, as welfare would be 0 with them.

    Parameters
    ----------
    name : str
        One of the names in `HORIZONS`. Only "Uniform 10×10" needs no data file.
    rng : Generator, SeedSequence or int
        The source of the draw.

    Returns
    -------
    Market

    Examples
    --------
    >>> fresh_market("Uniform 10×10", np.random.default_rng(0))
    Market(10 agents × 10 types)
    """
    if name not in HORIZONS:
        raise ValueError(f"no data set is called {name!r}; choose from {listed(list(HORIZONS))}")
    rng = np.random.default_rng(rng)
    if name == "Uniform 10×10":
        return Market(rng.random((10, 10)))
    if name == "Jester 10×50":
        people = (jester().dropna().sample(50, axis=1, random_state=rng) + 10) / 20
    else:
        people = household() / 100
    agents = 50 if name == "Household 50×50" else 10
    return Market(people[people.any(axis=1)].sample(agents, random_state=rng))


@functools.lru_cache(maxsize=1)
def _parse_jester(archive: bytes) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(archive), compression="zip", header=None)
    ratings = table.to_numpy(dtype=float)[:, 1:]  # the first column counts the person's ratings
    return pd.DataFrame(np.where(ratings == 99, np.nan, ratings))
