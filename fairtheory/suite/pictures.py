"""A notebook's pictures as `data:` addresses, so that a page needs no other file."""

import base64
import mimetypes
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup

from fairtheory.suite import markup


def address(bundle: Mapping[str, Any]) -> str | None:
    """The picture of an output or an attachment, if it has one."""
    for kind, content in bundle.items():
        if kind.startswith("image/"):
            text = "".join(content)
            if text.lstrip().startswith("<"):  # an output's SVG is stored as it is, all else in base 64
                text = base64.b64encode(text.encode()).decode()
            return f"data:{kind};base64,{''.join(text.split())}"
    return None


def first(notebook: Mapping[str, Any]) -> str | None:
    """The first picture among a notebook's outputs."""
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ())]
    return next(filter(None, (address(output.get("data", {})) for output in outputs)), None)


def linked(notebook: Mapping[str, Any], folder: Path) -> dict[str, str]:
    """The files that the notebook's prose shows as pictures, by the link that names each."""
    found: dict[str, str] = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            with suppress(Exception):  # the page says what is wrong with a cell that cannot be rendered
                for image in BeautifulSoup(markup.markdown(cell["source"]), "html.parser").select("img[src]"):
                    found |= _read(unquote(str(image["src"])), folder)
    return found


def _read(link: str, folder: Path) -> dict[str, str]:
    kind = mimetypes.guess_type(link)[0] or ""
    if not kind.startswith("image/") or link.startswith("data:") or not (folder / link).is_file():
        return {}
    return {link: f"data:{kind};base64,{base64.b64encode((folder / link).read_bytes()).decode()}"}


def embedded(cell: Mapping[str, Any], files: Mapping[str, str]) -> str:
    """A Markdown cell as HTML. The pages load nothing, so a picture that is not at hand becomes a link."""
    pasted = {f"attachment:{name}": address(bundle) for name, bundle in cell.get("attachments", {}).items()}
    soup = BeautifulSoup(markup.markdown(cell["source"]), "html.parser")
    for image in soup.select("img[src]:not([src^='data:'])"):
        link = unquote(str(image["src"]))
        source = pasted.get(link) or files.get(link)
        if source:
            image["src"] = source
        else:
            stand_in = soup.new_tag("a", href=str(image["src"]))
            stand_in.string = f"[picture: {image.get('alt') or link}]"
            image.replace_with(stand_in)
    return soup.decode()
