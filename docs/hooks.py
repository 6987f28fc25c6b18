"""What the manual's site has beyond the plain pages: the reference, the examples, and links to both."""

import inspect
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

import tifield

_EXAMPLES = Path(__file__).parent.parent / "examples"
_VALUES = {name: getattr(tifield, name) for name in tifield.__all__ if not name.startswith("_")}
_PACKAGES = {"tifield": [name for name, value in _VALUES.items() if not inspect.ismodule(value)]} | {
    f"tifield.{name}": value.__all__ for name, value in _VALUES.items() if inspect.ismodule(value)
}
_PATHS = [f"{package}.{name}" for package, names in _PACKAGES.items() for name in names]
_OPTIONS = {
    "Method": "members: [named]",
    "Wake": "docstring_options: {warnings: false}",  # griffe does not see a NamedTuple's fields as its parameters
}


def on_config(config: MkDocsConfig) -> None:
    (reference,) = (section["Reference"] for section in config["nav"] if "Reference" in section)
    reference += [{package: f"reference/{package}.md"} for package in _PACKAGES]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for package, names in _PACKAGES.items():
        page = f"::: {package}\n    options: {{heading_level: 1}}\n\n"
        page += "".join(f"::: {package}.{name}\n    options: {{{_OPTIONS.get(name, '')}}}\n\n" for name in names)
        files.append(File.generated(config, f"reference/{package}.md", content=page))
    for script in _EXAMPLES.glob("*.py"):
        page = f"# examples/{script.name}\n\n```python\n{script.read_text('utf-8')}```\n"
        place = f"examples/{script.stem}.md"
        files.append(File.generated(config, place, content=page, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def _linked(match: re.Match[str], page: Page) -> str:
    """A public name leads to its entry. Outside the API page a bare name may be a variable's, as `power_curve` is."""
    name = match["name"]
    if name is None:
        return match[0]
    found = [path for path in _PATHS if f".{path}".endswith(f".{name}")]
    is_meant = "." in name or page.file.src_uri == "api.md" or name in _PACKAGES["tifield"] or name[0].isupper()
    return f"[`{name}`][{found[0]}]" if len(found) == 1 and is_meant else match[0]


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    markdown = re.sub(r"\]\(((?:\.\./)*)\.\./examples/(\w+)\.py\)", r"](\1examples/\2.md)", markdown)
    passed_over = r"```.*?```|^#[^\n]*|\[[^\]\n]*\]\([^)]*\)"
    spans = re.compile(rf"{passed_over}|`(?P<name>[\w.]+)`|`[^`]*`", re.DOTALL | re.MULTILINE)
    return spans.sub(lambda match: _linked(match, page), markdown)
