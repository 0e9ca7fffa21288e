"""The words of a column's heading."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

# No meaning hides further into a heading than this.
_LONGEST = 200
_SIGNS = str.maketrans(
    dict.fromkeys("°º\u02da", " deg ")
    | dict.fromkeys("$€£¥", " price ")
    | {"℃": " deg c ", "℉": " deg f ", "#": " number ", "№": " number ", "%": " percent "}
)


@lru_cache(maxsize=1024)
def _split(heading: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFKD", heading.translate(_SIGNS))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def words(heading: object) -> tuple[str, ...]:
    """In lower case and without accents. "No. of Units" and "noOfUnits" give the same three."""
    return _split(str(heading)[:_LONGEST])


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def says(heading: object, some: Collection[str]) -> bool:
    """Whether the heading has one of these words."""
    return any(word in some for word in words(heading))


def without_brackets(heading: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading)


def suffix(heading: object) -> str:
    """What stands in closing brackets or after a last underscore, where a unit is written."""
    found = re.search(r"[(\[_]\s*([^\W\d_]+)\.?\s*[)\]]?\s*$", str(heading)[-_LONGEST:])
    return found[1].casefold() if found else ""


def in_order(names: Sequence[object], roles: Mapping[str, Collection[str]]) -> list[int] | None:
    """The column of each role, where there are as many columns as roles.

    A column whose name says nothing keeps its place among the roles that are left over. None if
    the names contradict each other.
    """
    claims = [[k for k, name in enumerate(names) if says(name, some)] for some in roles.values()]
    # A name that is one of a role's words and no more outweighs one that only has such a word.
    plain = {k for claim in claims for k in claim if len(words(names[k])) == 1}
    claims = [[k for k in claim if k in plain] or claim for claim in claims]
    taken = [k for claim in claims for k in claim]
    if len(set(taken)) < len(taken) or any(len(claim) > 1 for claim in claims):
        return None
    rest = (k for k in range(len(names)) if k not in taken)
    return [claim[0] if claim else next(rest) for claim in claims]
