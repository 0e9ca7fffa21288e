"""Write docs/api/ from the installed package's docstrings, and the table of its distributions.

Usage: python docs/make_api.py
"""

import dataclasses
import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import wearout as wo
from wearout.life._families import DISTS

FOLDER = Path(__file__).parent / "api"
LIFE = FOLDER.with_name("life.md")
MODULES = [wo, *(m for m in map(vars(wo).get, wo.__all__) if inspect.ismodule(m))]
CONSTRUCTED = (
    wo.Lifetimes,
    wo.Histories,
    wo.spatial.Grid,
    wo.spatial.Zones,
    wo.spatial.Surface,
    wo.spatial.Covariance,
)
LISTS = ("Parameters", "Attributes", "Returns", "Raises", "See Also")
BANNER = "<!-- Written by docs/make_api.py. Edit the docstrings, and run it again. -->"
INDEX = """\
# API reference

These pages are made from the docstrings, which `help()` also shows. Names are as they stand after
`import wearout as wo`.

You construct only {constructed}.
`Censoring` is made by its class methods. Every other class is a result: functions return it, and
its constructor is private and is not shown. A class marked *not exported* has public attributes
and methods, but its name and module are private. See also
[what is stable](../scaling.md#what-is-stable).

| Page | Holds |
| --- | --- |
{rows}"""


def exported(module: ModuleType) -> dict[str, Any]:
    names = [name for name in module.__all__ if name[0] != "_"]
    return {name: vars(module)[name] for name in names if vars(module)[name] not in MODULES}


def members(cls: type) -> dict[str, Any]:
    """The functions behind the public methods and properties that wearout defines."""
    found = {}
    for base in reversed(cls.__mro__):
        for name, value in vars(base).items():
            function = getattr(value, "fget", None) or getattr(value, "func", value)
            function = getattr(function, "__func__", function)
            ours = inspect.isfunction(function) and function.__module__.startswith("wearout")
            if ours and name[0] != "_":
                found[name] = function
    return dict(sorted(found.items()))


def fields(cls: type) -> dict[str, Any]:
    if dataclasses.is_dataclass(cls):
        return {f.name: f.type for f in dataclasses.fields(cls) if f.name[0] != "_"}
    return {name: cls.__annotations__[name] for name in getattr(cls, "_fields", ())}


def classes_in(annotation: Any, namespace: dict[str, Any]) -> Iterator[type]:
    """The classes of wearout that an annotation names."""
    annotation = getattr(annotation, "__forward_arg__", annotation)
    origin = typing.get_origin(annotation) or annotation
    if isinstance(annotation, str):
        parts = [namespace.get(word) for word in re.findall(r"\w+", annotation)]
    elif inspect.isclass(origin) and origin.__module__.startswith("wearout"):
        parts = []
        yield origin
    else:
        parts = list(typing.get_args(annotation))
    for part in parts:
        if part is not None and not isinstance(part, str):
            yield from classes_in(part, namespace)


def handed_out(item: Any) -> list[type]:
    """The classes that a function returns, or that a class's attributes and methods do."""
    if inspect.isfunction(item):
        return list(classes_in(item.__annotations__.get("return"), item.__globals__))
    found = [cls for function in members(item).values() for cls in handed_out(function)]
    for annotation in fields(item).values():
        found += classes_in(annotation, vars(inspect.getmodule(item)))
    return found


def find_homes() -> dict[Any, ModuleType]:
    """The page of everything exported, and of every class that can be reached from it."""
    homes = {item: module for module in MODULES for item in exported(module).values()}
    waiting = list(homes)
    while waiting:
        for cls in handed_out(waiting.pop()):
            if cls not in homes:
                homes[cls] = vars(wo)[name] if (name := _package(cls)) in wo.__all__ else wo
                waiting.append(cls)
    return homes


def _package(cls: type) -> str:
    return cls.__module__.split(".")[1]


HOMES = find_homes()


def page_name(module: ModuleType) -> str:
    return module.__name__.split(".")[-1] + ".md"


def heading(item: Any) -> str:
    """A class is labelled as one, which also keeps the anchors of `fit` and `Fit` apart."""
    return f"class {item.__name__}" if inspect.isclass(item) else item.__name__


def link(item: Any, page: ModuleType | None) -> str:
    target = "" if HOMES[item] is page else page_name(HOMES[item])
    return f"[`{item.__name__}`]({target}#{heading(item).lower().replace(' ', '-')})"


def escape(text: str) -> str:
    """Keep Markdown from reading a formula as emphasis or HTML."""
    parts = re.split(r"(``.+?``|`.+?`)", text, flags=re.S)
    parts[::2] = [re.sub(r"(\*\*|(?<=\w)\*(?=\w)|<(?=\w))", _backslashed, p) for p in parts[::2]]
    return "".join(parts)


def _backslashed(match: re.Match[str]) -> str:
    return "".join("\\" + character for character in match[0])


def entries(body: str) -> str:
    """A numpydoc list of ``name : type`` lines, each with an indented description."""
    items = []
    for head, rest in re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", body, re.M):
        name, _, kind = head.partition(" : ")
        names = re.fullmatch(r"[\w*.]+(, [\w*.]+)*", name)
        label = ", ".join(f"`{part}`" for part in name.split(", ")) if names else escape(name)
        label += f" ({escape(kind)})" if kind else ""
        description = textwrap.indent(escape(textwrap.dedent(rest).strip()), "  ").lstrip()
        items.append(f"- {label}: {description}" if description else f"- {label}")
    return "\n".join(items)


def markdown(docstring: str) -> list[str]:
    summary, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    blocks = [escape(summary.strip())]
    for title, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        if title == "Examples":
            for part in body.split("\n\n"):
                before, prompt, code = part.partition(">>>")
                blocks += [escape(before.strip()), prompt and f"```pycon\n>>>{code}\n```"]
        else:
            blocks += [f"**{title}**", entries(body) if title in LISTS else escape(body)]
    return blocks


def call(name: str, function: Any) -> str:
    """The signature without annotations, which NumPy's aliases make unreadable."""
    parameters = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "cls")
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def arrow(function: Any, page: ModuleType) -> str:
    links = dict.fromkeys(link(cls, page) for cls in handed_out(function))
    return " → " + ", ".join(links) if links else ""


def describer(function: Any, page: ModuleType) -> type:
    """The one class of a page under which a shared member is described: `Fit`, or its definer."""
    sharing = [
        cls
        for cls, home in HOMES.items()
        if home is page and inspect.isclass(cls) and function in members(cls).values()
    ]
    definer = function.__qualname__.split(".")[0]
    return min(sharing, key=lambda c: (c.__name__ != "Fit", c.__name__ != definer, c.__name__))


def describe_class(cls: type, page: ModuleType) -> list[str]:
    blocks = []
    if cls in CONSTRUCTED:
        blocks.append(call(f"{page.__name__.replace('wearout', 'wo')}.{cls.__name__}", cls))
    elif cls not in exported(page).values():
        blocks.append("*Not exported.*")
    blocks += markdown(inspect.getdoc(cls) or "")
    listed = (cls.__doc__ or "").partition("Attributes\n")[2]
    if others := [name for name in fields(cls) if not re.search(rf"\b{name}\b", listed)]:
        blocks.append(f"Fields: {', '.join(f'`{name}`' for name in others)}.")

    shared: dict[type, list[str]] = {}
    properties, methods = [], []
    for name, function in members(cls).items():
        text = inspect.getdoc(getattr(cls, name)) or ""
        if (owner := describer(function, page)) is not cls:
            shared.setdefault(owner, []).append(f"`{name}`")
        elif callable(getattr(cls, name)):
            signature = call(f"{cls.__name__}.{name}", function) + arrow(function, page)
            methods += [f"#### {cls.__name__}.{name}", signature, *markdown(text)]
        else:
            text = escape(" ".join(text.split()))
            properties.append(f"- `{name}`{arrow(function, page)}: {text}")
    blocks += [f"As in {link(owner, page)}: {', '.join(names)}." for owner, names in shared.items()]
    return blocks + (["**Properties**", "\n".join(properties)] if properties else []) + methods


def describe_module(module: ModuleType) -> str:
    items = sorted((item for item, home in HOMES.items() if home is module), key=heading)
    functions = [item for item in items if not inspect.isclass(item)]
    classes = [item for item in items if inspect.isclass(item)]
    prefix = module.__name__.replace("wearout", "wo")
    blocks = [BANNER, f"# {module.__name__}", f"{module.__doc__} See the [index](README.md)."]
    for title, group in (("Functions", functions), ("Classes", classes)):
        if group:
            blocks.append(f"{title}: {', '.join(link(item, module) for item in group)}")
    blocks.append("## Functions")
    for function in functions:
        signature = call(f"{prefix}.{function.__name__}", function) + arrow(function, module)
        blocks += [f"### {heading(function)}", signature, *markdown(inspect.getdoc(function) or "")]
    blocks.append("## Classes" if classes else "")
    for cls in classes:
        blocks += [f"### {heading(cls)}", *describe_class(cls, module)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def pages() -> dict[str, str]:
    """The text of each file of docs/api/."""
    *first, last = (link(cls, None) for cls in CONSTRUCTED)
    index = INDEX.format(
        constructed=",\n".join(first) + f" and\n{last}",
        rows="".join(f"| [`{m.__name__}`]({page_name(m)}) | {m.__doc__} |\n" for m in MODULES),
    )
    return {"README.md": f"{BANNER}\n\n{index}"} | {
        page_name(module): describe_module(module) for module in MODULES
    }


def life_page() -> str:
    """With the registry's table between its marks."""
    rows = [
        "| `dist` | `params` | Definition | Failure rate | In `scipy.stats` |",
        "| --- " * 5 + "|",
    ]
    for name, dist in DISTS.items():
        family, params = dist.family, ", ".join(f"`{each}`" for each in dist.names)
        twin = f"`{family.scipy}`" if family.scipy else "-"
        rows.append(f"| `{name}` | {params} | {family.formula} | {family.hazard} | {twin} |")
    before, mark, rest = LIFE.read_text(encoding="utf-8").partition("<!-- distributions -->\n")
    return before + mark + "\n".join([*rows, rest[rest.index("<!-- end -->") :]])


if __name__ == "__main__":
    LIFE.write_text(life_page(), encoding="utf-8")
    FOLDER.mkdir(exist_ok=True)
    for stale in FOLDER.glob("*.md"):
        stale.unlink()
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
