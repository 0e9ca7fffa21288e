"""What the words of a heading say of its column."""

import re
from collections.abc import Set
from enum import IntEnum

from wearout._core._door._headings import says, vocabulary, without_brackets, words


class Sign(IntEnum):
    NONE = 0
    DOUBT = 1  # Some words point to the role, and others may not.
    SURE = 2  # Every word does, or says nothing.


_FILLER = vocabulary("of in at the a this per each on to for is has was did it by or and de der")
NUMBER = vocabulary("number numbers no nos num nr nb n nbr")
AGE = vocabulary(
    "time times age ages life lives lifetime duration hours hour hrs hr h cycles cycle miles mi "
    "mileage km kilometers kilometres odometer seconds sec s minutes min days day d weeks months "
    "years yrs ttf runtime distance revolutions stunden zeit heures horas tiempo t"
)
_THINGS = vocabulary(
    "units items parts samples specimens devices components systems machines events failures "
    "observations obs cases subjects records"
)
_COUNTS = vocabulary(
    "count counts cnt qty quantity quantities freq frequency frequencies pieces pcs pc weights "
    "multiplicity tally replicates occurrences anzahl stuck stueck stk stuckzahl menge haufigkeit "
    "cantidad quantite qte effectif nombre antal aantal quantidade"
)
_GROUPING = vocabulary(
    "group state row unit sample size total case same identical class bin cohort"
)
FAILED = vocabulary(
    "failed fail fails failure failures failing broken broke dead died death deaths event events "
    "defective fractured ausfall ausfalle ausgefallen defaillance falla fallo"
)
RUNNING = vocabulary(
    "censored suspended suspension suspensions susp survived survivor survivors surviving running "
    "alive working operational unfailed runout runouts zensiert"
)
SOUND = vocabulary("ok good pass passed intact remaining")
THINGS = _THINGS - FAILED
REMOVED = vocabulary("removed removal removals withdrawn withdrawals lost retired")
_STATUS = vocabulary("status state censor censoring cens outcome result condition fate disposition")
SORTS = _STATUS | {"type", "kind", "class", "category", "flag"}
MODE = vocabulary("mode modes cause causes reason mechanism")
STATUS_WORDS = _STATUS | FAILED | RUNNING | MODE
_NEGATION = vocabulary("not non no never without")
_ENTRY = vocabulary("tstart entry entered enter entering truncation truncated trunc ltrunc")
_START = vocabulary("start started starting begin began beginning from since first onset")
_EARLIER = vocabulary(
    "initial prior previous install installed installation purchase purchased acquired acquisition "
    "before already previously received receipt enrolment enrollment enrolled joined inclusion "
    "baseline arrival"
)
_WATCH = vocabulary("observation observed obs study monitoring monitored records record tracking")
_END = vocabulary("end ended ending until final last current now latest total stop exit")
_IN_SERVICE = vocabulary(
    "install installed installation commissioned commissioning start started purchase purchased "
    "delivered delivery deployed deployment sold sale fitted acquired new inbetriebnahme"
)

# Words for what is none of a life's time, status, count and entry.
MONEY = vocabulary("price prices cost costs usd eur gbp value revenue fee spend budget paid charge")
NOTES = vocabulary(
    "note notes comment comments remark remarks description desc memo text technician tech "
    "operator inspector engineer author owner clerk"
)
_IDENTIFIERS = vocabulary(
    "serial sn id uid ref reference key index idx ticket invoice order wo po zip postcode phone "
    "tag plate vin barcode sku pn name label unnamed"
)
_MEASURES = vocabulary(
    "temp temperature celsius kelvin fahrenheit deg volts volt voltage v kv amps amp load stress "
    "pressure humidity rh speed rpm hz khz kg g lb lbs mm cm m mpa psi bar kw w percent length "
    "width height thickness diameter mass torque power x y z lon lat longitude latitude rank"
)
_KINDS = vocabulary(
    "lot batch line part model type version revision rev site plant location station position "
    "slot customer supplier vendor shift run specimen sample group level design material region "
    "year month week day quarter date priority severity code category grade chamber test unit "
    "item system machine asset manufacturer make brand colour color sex stock "
    "bay rig channel parts spares downtime"
)
_OTHER = MONEY | NOTES | _IDENTIFIERS | _MEASURES


# What a unit has, or what is done to it. To count these is not to count units.
_OF_A_UNIT = vocabulary(
    "cylinders stages poles phases axles doors seats layers cores visits inspections overhauls "
    "services resets starts owners users stock cumulative cum excitation switching vibration "
    "resonant natural sampling lost produced used pin pins start"
)
_FLAG = vocabulary(
    "flag indicator ind status yes y n unit item part right still service observed value text code "
    "label"
)


def _rest(heading: str, *known: Set[str]) -> set[str]:
    """The heading's words that are in none of these, nor filler, nor numbers."""
    return {word for word in words(heading) if not word.isdecimal()}.difference(_FILLER, *known)


def _says_only(heading: str, wanted: Set[str], *allowed: Set[str]) -> bool:
    """Whether the heading has a wanted word, and none that is neither wanted nor allowed."""
    return says(heading, wanted) and not _rest(heading, wanted, *allowed)


def is_harmless(heading: str) -> bool:
    """Whether the heading tells what the column is, and that is nothing to a fit."""
    parts = words(heading)
    named = says(heading, _OTHER | _KINDS | _OF_A_UNIT | AGE | {"repair", "repairs"})
    return named or (len(parts) > 1 and parts[-1] in NUMBER | {"by"})


def hints_at_counts(heading: str, of_systems: bool) -> bool:
    """Whether the heading leaves it open that the column counts units, as "Lot size" does."""
    sized = says(heading, ["size"]) and says(heading, ("lot", "batch", "fleet", "population"))
    counted = says(heading, _COUNTS - {"freq", "frequency"}) and says(heading, ["per"])
    return sized or counted or bool(count_sign(heading, of_systems)) or not is_harmless(heading)


def hints_at_status(heading: str) -> bool:
    return not is_harmless(heading) or says(heading, ("label", "value", "code", "type"))


def hints_at_entry(heading: str) -> bool:
    """Whether the heading leaves it open that the column holds an earlier age of the unit."""
    spell = vocabulary(
        "since repair repairs down downtime outage labour labor lost idle duration per between "
        "lead delay warranty interval day month year"
    )
    return not is_harmless(heading) or (
        says(heading, AGE - {"s", "d", "h", "t"}) and not says(heading, _OTHER | FAILED | spell)
    )


def is_aside(heading: str) -> bool:
    """Whether the heading is that of a price, a note or a name."""
    return says(heading, MONEY | NOTES | _IDENTIFIERS) and not says(heading, SORTS)


def names_units(heading: str) -> bool:
    """Whether the heading is that of each unit's own label."""
    own = vocabulary("unit serial sn specimen sample item device part machine asset vehicle id")
    return _says_only(heading, own, NUMBER, {"name", "tag"})


def count_sign(heading: str, of_systems: bool = False) -> Sign:
    """A system's rows may count repairs. A unit's repairs are no further units."""
    parts, repairs = words(heading), vocabulary("repairs replacements breakdowns faults")
    things = _THINGS | repairs if of_systems else _THINGS
    if of_systems and says(heading, ("parts", "part", "spares", "components", "items")):
        return Sign.NONE  # Those that the repair used.
    if says(heading, ("frequency", "freq")) and says(heading, ("test", "drive", "line")):
        return Sign.NONE
    if parts[:2] == ("count", "of") and (says(heading, _IDENTIFIERS) or says(heading, _KINDS)):
        return Sign.SURE  # A pivot table's name for the rows in each group.
    if not _rest(heading, NUMBER, _COUNTS, things, AGE, {"that"}) and "at" in parts[1:]:
        return Sign.SURE if says(heading, NUMBER | _COUNTS | THINGS) else Sign.NONE
    # "Number of units" counts them, and "unit number" names one.
    leads = bool(parts) and (parts[0] in NUMBER or parts[:2] in (("total", "number"),))
    sized = "size" in parts and says(heading, _GROUPING - {"size"})
    if not (leads or sized or says(heading, _COUNTS | things) or parts in (("weight",), ("wt",))):
        return Sign.NONE
    rest = _rest(heading, NUMBER, _COUNTS, things, _GROUPING)
    if not rest:
        plain = says(heading, things | {"in", "of", "total", "size"}) and len(parts) > 1
        return Sign.SURE if says(heading, _COUNTS) or plain else Sign.DOUBT
    of_other = rest & (_OTHER | AGE | _OF_A_UNIT | repairs | (set() if of_systems else {"repair"}))
    return Sign.NONE if of_other or (not leads and parts[-1] in NUMBER) else Sign.DOUBT


def entry_sign(heading: str) -> Sign:
    watched = says(heading, _WATCH) and says(heading, _START)
    if words(heading)[-1:] == ("by",) or not (
        watched
        or says(heading, _ENTRY | _START - {"since"} | _EARLIER)
        or words(heading) in (("t", "0"), ("time", "0"), ("age", "0"))
    ):
        return Sign.NONE
    delay = vocabulary("left late delayed when into test date point")
    rest = _rest(heading, AGE, _ENTRY, _WATCH, _START, delay)
    if (watched or says(heading, _ENTRY)) and not rest:
        return Sign.DOUBT if words(heading) == ("entered",) else Sign.SURE
    if rest - _EARLIER and not (watched or says(heading, AGE | _ENTRY)):
        return Sign.NONE  # It is the first value of something else, as "Initial resistance" is.
    return Sign.NONE if rest & (_OTHER | NUMBER) or says(heading, ["since"]) else Sign.DOUBT


def end_sign(heading: str) -> Sign:
    """For the age up to which a system was observed."""
    if not says(heading, _END | _WATCH | {"censoring", "censor"}) or entry_sign(heading):
        return Sign.NONE
    rest = _rest(heading, AGE, _END, _WATCH, vocabulary("test date censoring censor as up"))
    return Sign.NONE if rest & _OTHER else Sign.DOUBT if rest else Sign.SURE


def is_gaps(heading: str) -> bool:
    """Whether ages are counted from the failure before, and not from new."""
    parts = set(words(heading))
    if parts & {"mtbf", "mean", "average", "cumulative", "cum", "accumulated", "total", "sum"}:
        return False
    if re.search(r"(since|to next) (repair|failure|breakdown)", " ".join(words(heading))):
        return True
    since = parts & {"since", "from", "after"} and parts & {"last", "previous", "prior", "prev"}
    if since and not parts & {"overhaul", "service", "inspection", "pm", "rebuild"}:
        return True
    spelt = "".join(words(heading))
    gap = parts & {"gap", "gaps"} and (parts & AGE or not parts & _MEASURES)  # not "Gap (mm)"
    return bool(gap or parts & {"between", "tbf", "tbfs"}) or bool(
        re.search("inter(arrival|failure|event|occurrence)", spelt)
    )


def is_age(heading: str) -> bool:
    """Whether the heading is that of ages since new, and says nothing else."""
    how = vocabulary(
        "operating operation op run running use usage service test cumulative cum elapsed observed "
        "survival engine flight meter reading removal suspension censoring since new until end "
        "exit stop total accumulated install installation driven flown"
    )
    return (
        says(heading, AGE - {"s", "d", "h"})
        and not _rest(heading, AGE, FAILED, how)
        and not entry_sign(heading)
    )


def status_sign(heading: str) -> tuple[Sign, bool | None]:
    """And whether 1 or yes is a failure, if the heading tells."""
    bare = without_brackets(heading)
    failed, running = (
        says(bare, FAILED),
        says(bare, RUNNING) or "in service" in " ".join(words(bare)),
    )
    if not (failed or running or says(heading, _STATUS | MODE | REMOVED | FAILED | RUNNING)):
        return Sign.NONE, None
    rest = _rest(bare, FAILED, RUNNING, _FLAG)
    if failed != running and not rest and not says(bare, _NEGATION):
        return Sign.SURE, failed
    return (Sign.NONE if rest & (MONEY | NOTES | {"date", "lost"}) else Sign.DOUBT), None


def tallies(heading: str, fate: frozenset[str]) -> bool:
    """Whether the heading names the units of one fate, or their ages, and says nothing else."""
    more = vocabulary("right still interval period during new")
    # Hours that are lost are downtime.
    ages = () if says(heading, ["lost"]) else (AGE,)
    return _says_only(heading, fate, NUMBER, _COUNTS, THINGS, more, *ages)


def tallies_unfailed(heading: str) -> bool:
    """As `tallies`, for a heading such as "Not failed" or "Hours without failure"."""
    denied = says(heading, _NEGATION) and says(heading, FAILED)
    numbered = words(heading)[:1] == ("no",)  # as in "No. failed"
    return denied and not numbered and tallies(heading, FAILED | _NEGATION)


def is_leaving(heading: str) -> bool:
    """For a column of dates on which units left observation."""
    gone = vocabulary("censor censoring scrapped decommissioned disposed disposal seen exit")
    return says(heading, REMOVED | RUNNING | gone) or "out of service" in " ".join(words(heading))


def is_system(heading: str) -> bool:
    """Whether the heading is that of the systems' labels."""
    own = vocabulary(
        "system unit machine asset equipment vehicle engine serial tag assetnum eqnum equnr vin"
    )
    return _says_only(heading, own, NUMBER, {"id", "name", "code"})


def is_in_service(heading: str) -> bool:
    """For a column of dates."""
    if says(heading, FAILED | _WATCH | {"repair", "work", "downtime", "outage"}):
        return False
    return says(heading, _IN_SERVICE) or bool(
        re.search("in(to)? ?service", " ".join(words(heading)))
    )
