"""A fleet as the stretches between its repairs."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from wearout._core._checks import check_choice
from wearout._core._data._groups import sum_by
from wearout._core._data._histories import Histories
from wearout._core._data._ties import just_before
from wearout._core._errors import DataError
from wearout._core._repairs._windows import in_order
from wearout._core._replication import check_memory
from wearout._core._types import Flags, Floats, Indices
from wearout.repairable._imperfect._paths_kernel import draw
from wearout.repairable._imperfect._virtual_kernel import Virtual
from wearout.repairable._process._ages import held_values

# The kernels' number for each kind of repair, and its title. A perfect one is either at q = 0.
REPAIRS = {
    "perfect": (1, "Perfect repair"),
    "kijima1": (1, "Imperfect repair, Kijima I"),
    "kijima2": (2, "Imperfect repair, Kijima II"),
}
TOO_FEW = (
    "imperfect repair needs as many failures, at different ages, as it has parameters to estimate, "
    "and for q a system that ran on after a repair"
)
UNBOUNDED = (
    "all failures can come at one virtual age, so the likelihood rises for ever with the shape. "
    "Hold the shape, with fixed="
)


def read_repair(repair: str, fixed: Any) -> dict[str, float]:
    """The parameters that are held."""
    check_choice("repair", repair, ["minimal", *REPAIRS])
    held = held_values(fixed, ["shape", "q"] if repair.startswith("kijima") else ["shape"])
    if held.get("shape") == 1 and repair != "minimal":
        raise DataError("with a shape of 1, no repair changes the rate: use repair='minimal'")
    return held | ({"q": 0.0} if repair == "perfect" else {})


class Stretches(NamedTuple):
    """In order of system and age. Each ends in some `failures` and one repair, or in the end of
    observation. Its length is a share of its system's reference age."""

    gap: Floats
    failures: Floats
    system: Indices

    @classmethod
    def of(cls, fleet: Histories, reference: Floats, place: Indices | None = None) -> Self:
        """`reference` has an age for each system, and `place` another order for them."""
        fleet._require_whole("imperfect repair", "a virtual age rests on every earlier repair")
        running = np.flatnonzero(~fleet._stopped & fleet._seen)
        system, age = np.append(fleet._index, running), np.append(fleet._time, fleet._end[running])
        count, own = np.append(fleet._count, np.zeros(len(running))), reference[system]
        system = system if place is None else place[system]
        order = in_order(system, age)
        system, age, count, own = system[order], age[order], count[order], own[order]
        before = np.roll(age, 1) * (np.diff(system, prepend=-1) == 0)
        new = before < just_before(age)
        gap = np.maximum((age - before)[new] / own[new], 1e-200)
        return cls(gap, sum_by(np.cumsum(new) - 1, count), system[new])

    @classmethod
    def drawn(
        cls, generator: np.random.Generator, kind: int, model: Any, limit: Floats, most: Floats
    ) -> Self:
        """`model` is the level, the shape and q. Ages are shares of the reference."""
        state, room = generator.bit_generator.state, 16 * len(limit) + 1000
        limit, most = np.array(limit, float), np.array(most, float)
        while (
            rows := draw(generator, kind, model[0], model[1], model[2], limit, most, room)
        ) is None:
            if room > 3e7 + 16 * len(limit):
                raise DataError(f"that would be over {room:,} failures: lower the rate or the end")
            generator.bit_generator.state, room = state, 4 * room
            check_memory(100 * room, f"over {room // 4:,} failures", "lower the rate or the end")
        return cls(rows[0].copy(), rows[1].copy(), rows[2].astype(np.intp))

    def rows(self, span: slice) -> Self:
        return type(self)(self.gap[span], self.failures[span], self.system[span])

    @property
    def fresh(self) -> Flags:
        """Whether each is its system's first."""
        return np.diff(self.system, prepend=-1) != 0

    def virtual(self, repair: str, held: dict[str, float]) -> Virtual:
        kind, shape = REPAIRS[repair][0], held.get("shape", 0.0)
        return Virtual(self.gap, self.failures, self.fresh, kind, shape)

    def too_few(self, starts: Indices, held: dict[str, float]) -> Flags:
        """For each run of rows."""
        failed, repaired = (
            np.append(0, np.cumsum(own)) for own in (self.failures > 0, ~self.fresh)
        )
        few = np.diff(failed[starts]) < max(3 - len(held), 1)
        return np.asarray(few | ((np.diff(repaired[starts]) == 0) & ("q" not in held)))

    def search(self, starts: Indices, repair: str, held: dict[str, float]) -> Floats:
        """A `Peak` of _virtual_kernel.pyx for each run of rows; NaN where there is none."""
        peaks = self.virtual(repair, held).search_each(starts, held.get("q", math.nan))
        peaks[self.too_few(starts, held)] = np.nan
        return peaks
