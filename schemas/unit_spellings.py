"""Rewrite a lab's unit in the spellings that pint may accept. The required dimension then selects one of them."""

import re
from collections.abc import Iterator

# Words that mean the same in any case. No lab logs megavolts, so MV is mV; but mW and MW must stay apart.
_ANY_CASE = (
    "m mm cm um in ft g mg kg t lb s ms min h L mL cc Pa hPa kPa MPa bar mbar psi atm torr W kW J kJ cal kcal Btu "
    "V mV uV kV A mA uA kA ohm kohm Hz kHz N mN kgf lbf mol kmol K cP"
)
_WORDS = {word.casefold(): word for word in _ANY_CASE.split()} | {
    **dict.fromkeys(("gr", "grs", "gm", "gms"), "g"),  # to pint, gr is a grain
    **dict.fromkeys(("ton", "tons", "mt"), "t"),  # and ton a short ton
    **dict.fromkeys(("mil", "mils"), "thou"),  # and mil an angle
    **dict.fromkeys(("grad", "°"), "degree"),  # and grad a 400th of a turn
    **dict.fromkeys(("hr", "hrs"), "h"),
    **dict.fromkeys(("sec", "secs", "秒"), "s"),
    **dict.fromkeys(("mins", "分"), "min"),
    **dict.fromkeys(("lbm", "lbs"), "lb"),
    **dict.fromkeys(("amp", "amps"), "A"),
    **{"kgs": "kg", "msec": "ms", "ω": "ohm", "kω": "kohm", "mmbtu": "megaBtu", "psid": "psi", "kpad": "kPa"},
    **{"gpm": "(gal/min)", "gph": "(gal/h)", "lpm": "(L/min)", "lph": "(L/h)", "cfm": "(ft^3/min)"},
}  # fmt: skip
# Spellings that labs use with two meanings, and an unambiguous spelling of each meaning.
_TWO_MEANINGS = {
    "mPa": ("MPa", "millipascal"),
    "Mg": ("mg", "tonne"),
    "Cal": ("cal", "kcal"),
    **dict.fromkeys(("mw", "Mw"), ("mW", "MW")),
    **dict.fromkeys(("MOHM", "MOHMS"), ("milliohm", "megaohm")),
    **dict.fromkeys(("MBtu", "MBTU", "mBtu", "mbtu"), ("kBtu", "MMBtu")),
}
_WORD = re.compile(r"[^\W\d]+(?:2O\w*|(?<=_)\d+\w*)?|°")
_COLUMN = re.compile(
    r"(mm|cm|m|in|ft)(?:ch(?:es)?)?\.?[ _]?(?:of )?(?:(Hg|mercury)|H2[O0]|w\.?[sc]\.?|Aq|water|(w\.?g\.?))", re.I
)
_VISCOSITY = re.compile(r"([mu]?)Pa[ .*-]?s(?:ec)?", re.I)
_WEIGHT_ON_AREA = re.compile(r"(kg|lb)s?/(cm|mm|m|in|ft)\^?2", re.I)
_DEGREE = re.compile(r"(?:°|deg(?:rees?)?\.?[ _]?) ?([CFKR])(?![a-z])|([CF])°", re.I)
_INTERVALS = {"C": "K", "K": "K", "F": "degR", "R": "degR"}
_GLUED = re.compile(r"degR|kg|[cm]m|hr|ft|lbm?|sec|min|mol|[mgshKCF]", re.I)
_ELECTRICAL = re.compile(r"(.*?(?:V|A|Volts?|Amps?)) ?(?:DC|AC|rms)", re.I)
_FRACTIONS = re.compile(r"(?:mol|mole|mass|wt)\.? ?%", re.I)


def two_meanings(text: str) -> list[str]:
    """Return a spelling for each meaning of an ambiguous unit, or an empty list if it has only one."""
    word = next((word for word in _WORD.findall(text) if word in _TWO_MEANINGS), None)
    if word is None or _VISCOSITY.fullmatch(text):
        return []
    return [text.replace(word, meaning) for meaning in _TWO_MEANINGS[word]]


def is_water_gauge(text: str) -> bool:
    return bool((column := _COLUMN.fullmatch(text)) and column[3])


def spellings(text: str) -> Iterator[str]:
    """Yield the possible spellings of a unit for pint, the likeliest meaning first."""
    if column := _COLUMN.fullmatch(text):
        yield column[1].lower() + ("Hg" if column[2] else "H2O")
        return
    if viscosity := _VISCOSITY.fullmatch(text):
        yield f"{viscosity[1].lower()}Pa s"
        return
    compound = _as_product(text)
    # A lone capital is first the unit that it is in the SI. In an upper-case heading, G and S are also g and s.
    yield text if re.fullmatch("[GHMST]", text) else _in_lab_words(compound)
    if text in ("G", "S"):
        yield text.lower()
    numerator, slash, denominator = compound.partition("/")
    if slash:
        # In kg/m2s and W/mK, everything after the slash divides.
        denominator = re.sub(r"[/()*]", " ", denominator)
        yield _in_lab_words(f"{numerator}/({denominator})")
        yield _in_lab_words(f"{numerator}/({_WORD.sub(_taken_apart, denominator)})")
    if weight := _WEIGHT_ON_AREA.fullmatch(text):
        yield f"{weight[1]}f/{weight[2]}^2".lower()
    if electrical := _ELECTRICAL.fullmatch(text):
        yield from spellings(electrical[1])
    if _FRACTIONS.fullmatch(text):
        yield "percent"
    if len(text) > 2 and text.isalpha():
        yield _in_lab_words(text.lower())


def _as_product(text: str) -> str:
    """Mark powers with ^, turn hyphens and points into products, and turn a degree inside a unit into an interval."""
    if re.search(r"[/^]|-\d", text):
        text = _DEGREE.sub(lambda degree: f" {_INTERVALS[(degree[1] or degree[2]).upper()]} ", text)
    text = re.sub(r"(?<=[\w)]) ?[-.] ?(?=[^\W\d]|°)|(?<=\w)-(?= )", " ", text)
    return re.sub(r"(?<=[A-Za-z])(?!(?<=H)2O)(-?\d)(?![\d.])", r"^\1 ", text)


def _in_lab_words(text: str) -> str:
    def meaning(found: re.Match[str]) -> str:
        word = found[0]
        if word != text and word.upper() in _INTERVALS:
            return _INTERVALS[word.upper()]
        return _WORDS.get(word.casefold(), word)

    return _WORD.sub(meaning, text)


def _taken_apart(word: re.Match[str]) -> str:
    parts = _GLUED.findall(word[0])
    return " ".join(parts) if "".join(parts) == word[0] else word[0]
