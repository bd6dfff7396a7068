"""Tell a unit from other text in a header. `schemas.units` then decides what the unit means."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from schemas.units import split_multiplier, tidy

_SYMBOL = r"[numcdhkMG]?(?:m|g|s|A|V|W|J|N|Pa|PA|bar|Hz|[lL]|K|S|Ω|[oO]hms?|mol|Wh|VA|cal|gf)"
_WORD = (
    r"(?:°|deg(?:rees?)?\.? ?_?|o)?[CF]|(?i:(?:°|deg ?)[cf]|[kmh]?pa|k?w|m?v|ma|deg(?:rees?)?|deg ?k|rad|[mu]?secs?"
    r"|(?:milli|micro)?seconds?"
    r"|min(?:ute)?s?|h|hrs?|hours?|days?|in|inch(?:es)?|ft|lb[fm]?|btu|psi|atm|torr"
    r"|(?:mm|cm|m|in|inch(?:es)?|ft)\.? ?(?:of )?(?:hg|h2o|aq|w[cgs]|water|mercury)"
    r"|(?:°|deg(?:rees?)?|grad) ?(?:c|celsius|centigrade|fahrenheit|kelvin)|lit(?:er|re)s?|met(?:er|re)s?|percent"
    r"|(?:milli)?(?:volt|amp|ampere)s?|(?:kilo)?(?:watt|gram)s?|newtons?|ohms?|celsius|kelvin|fahrenheit|rpm|ppm"
    r"|[gl]p[mh]|slp?m|sccm|cc|gal|rh|vol|wt|mass|mole?|counts?|c[pP]|cst|s?cfm|mils?|tonnes?)|m(?:°|deg)[CF]|°[KR]?|%|秒|分|時間"
)
_QUALIFIER = r"(?i:[ ,-]{0,2}\(?(?:dc|ac|rms|g|a|abs\.?|absolute|gau?ge)\)?)?"
# These two are slow to compile and often not needed, so they are left to `re` to compile on first use.
_SINGLE = rf"(?:{_WORD}|{_SYMBOL}){_QUALIFIER}"
_COMPOUND = rf"(?:1/)?(?:(?:{_WORD}|{_SYMBOL})(?:(?:\^|\*\*)?-?\d)?(?: per |[ /*.·()]{{0,3}})){{1,5}}{_QUALIFIER}"
_PLACEHOLDER = re.compile(r"-+|(?i:[ymdhsf]{1,4}(?:[-/:. ][ymdhsf0]{1,4})+|h:min|min:s(?:ec)?)")
_BRACKETED = re.compile(r"(?P<bare>.*?)\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))")
_APPENDED = re.compile(r"(?P<bare>.+?)(?: / ?|, | in |/(?=°)| (?=°))(?P<unit>.+)")
_LONGEST = 24
_USUAL_QUOTIENT = re.compile(r"(?i:[kmc]?[glm][3³]?|lb|gal|°?[ck])/(?:s|sec|min|h|hr)\b|[kMm]?[WJ]/(?:c?m|kg)|m?V/V")
# In the SI's style of heading, `Q/W`, a short unit counts only after a fitting symbol: `x/L` and `Q/A` are ratios.
_SYMBOLS_OF_UNIT = {
    "K": "[Ttθ]",
    "[CF]": "[Ttθ]",
    "W": "[PQqΦ]",
    "J": "[EQ]",
    "V": "[EUV]",
    "A": "[Ii]",
    "N": "F",
    "k?g": "[mMW]",
    "[cmuμ]?m|in": "[DdHhLlRrxyzδ]",
    "m?s|min|h": "[tτ]",
}
UNIT_WORD = "units?|単位|单位|einheit(?:en)?|unités?|unidad(?:es?)?|unità|eenheid"

# These are units even without brackets. The endings of `T_min`, `P_in` and `TC_K` are not.
_UNMISTAKABLE = re.compile(
    r"(?i:°[CF]|℃|deg(?:rees?)?[ _]?[CFK]|celsius|kelvin|[kmh]pa|mbar|psi[ag]?|mmhg|torr|kw|volts?|amps|watts|ohms?"
    r"|rpm|[gl]pm|(?:k?g|m?l|[km]?w|m3|kj)(?:/|_per_|_)(?:s|min|h|kg|c?m\^?[2²](?:[ _/]?[ks])?))"
    r"|Pa|[mµμu]V|mA|Hz|%"
)
# Any other unit without brackets counts only after a name that fits it.
_QUANTITIES = {
    "C": r"temp|superheat|subcool|^t(?:[_ ]?[a-z]{2,}\d*|\d+)$",
    "F": "temp",
    "K": "^(?!.*(?:type|tc|couple)).*(?:temp|superheat|subcool)",
    "V": "volt|spannung",
    "A": "current|strom",
    "W": "power|leistung",
    "g": "mass|weight",
    "kg": "mass|weight",
    "mm": r"^[dlrxyz](?:[_ ]?[eio])?$|diam|length|width|thick|position|radius",
    "bar": r"^d?p(?:[_\d ]|$)|press|druck",
    "s": "time|zeit",
    "min": "time|zeit",
    "h": "time|zeit",
    "m": "diam|length|width|height|thick|position|radius",
}


@lru_cache(maxsize=4096)
def looks_like_unit(text: str) -> bool:
    """Whether text looks like a unit, or like a placeholder in a row of units: a dash, or hh:mm:ss."""
    text = split_multiplier(tidy(text))[1] if "[" not in text else text
    if "/" in text:  # as in Btu/hr-ft2-R; elsewhere a hyphen more often joins two labels
        text = re.sub(r"(?<=[ -])R$", "K", re.sub(r"(?<=\w)-(?=[A-Za-z°])", " ", text))
    if len(text) > _LONGEST or re.fullmatch(r"(?i)ch ?\d+", text):
        return False
    if text.isupper() and re.search(r"/|^(?:M?BAR[AG]?|KG|[CM]M|ML)$", text) and looks_like_unit(text.lower()):
        return True
    # Symbols may run together only beside a slash or a power, as in kg/m2s; else most short words would pass.
    pattern = _SINGLE if re.fullmatch("°?[A-Za-z]+", text) else _COMPOUND
    return bool(_PLACEHOLDER.fullmatch(text) or re.fullmatch(pattern, text))


def unbracketed(cell: str) -> str:
    """Remove the brackets around a cell in a row of units."""
    match = re.fullmatch(r"[\[(（［]([^\[\]]*)[\])）］]", cell.strip())
    return (match[1] if match else cell).strip()


def split_label(label: str) -> tuple[str, str]:
    """Split 'T1 (°C)' into ('T1', '°C'). Round brackets may hold something other than a unit, as in 'T (inlet)'."""
    if len(label) > 200:
        return label, ""
    label = label.translate(str.maketrans("（）［］", "()[]"))
    if match := _BRACKETED.fullmatch(label):
        if match["square"] is not None and not match["square"].isdigit():
            return match["bare"].rstrip(" /"), match["square"].strip()
        bare, pressure_unit = split_label(match["bare"]) if match["round"] in ("g", "G", "a") else ("", "")
        if re.fullmatch("[kmh]?pa|m?bar|psi", pressure_unit, re.IGNORECASE):  # as in p [kPa] (g)
            return bare, f"{pressure_unit}({match['round']})"
        if match["round"] and looks_like_unit(match["round"]):
            return match["bare"].rstrip(" /"), match["round"].strip()
    elif (match := _APPENDED.fullmatch(label)) and looks_like_unit(match["unit"]):
        return match["bare"], match["unit"].strip()
    name, _, unit = (part.strip() for part in label.partition("/"))
    return (name, unit) if name and unit.strip("-") and _is_unit_after_slash(name, unit) else (label, "")


def _is_unit_after_slash(name: str, unit: str) -> bool:
    """Tell `p/kPa` and `Q/W` from a ratio (`x/L`), a derivative (`dT/ds`) and a unit's own slash (`flow L/min`)."""
    last_word = re.split(r"[ _(\[]", name)[-1]
    if name.count("(") > name.count(")") or not looks_like_unit(unit) or _USUAL_QUOTIENT.match(f"{last_word}/{unit}"):
        return False
    symbols = (symbol for pattern, symbol in _SYMBOLS_OF_UNIT.items() if re.fullmatch(pattern, unit))
    if any(re.fullmatch(rf"[Δ∆]?{symbol}[_ ,]?\w{{0,4}}", name) for symbol in symbols) or _fits(name, unit):
        return True
    if len(unit) == 1:  # Chinese and Japanese headings use a slash after a whole word too
        return unit in "KWVAsg" and bool(re.search("[\u3040-\u9fff]", name))
    return not re.fullmatch("in|min|max|d[a-zA-Z]", unit) and (len(name) == 1 or not looks_like_unit(last_word))


def unit_within(label: str, siblings: Sequence[str] = ()) -> str:
    """Find a unit inside a name, as in 'T (°C) Run 1', 'Temp, °C (S/N 1)' or 'heat_flux_W_cm2'."""
    if len(label) > 200:
        return ""
    for match in re.finditer(r"[(\[{<（［] *([^()\[\]（）［］]+?) *[)\]}>）］]", label):
        unit, plain = match[1], len(match[1]) > 1 and match[1].lower() not in ("in", "min")
        if looks_like_unit(unit) and unit.strip("-") and (plain or _fits(label[: match.start()], unit)):
            return unit
    first, *parts = (part.strip() for part in re.split(r"[,;](?![^()]*\))", label))
    for unit in parts:
        if looks_like_unit(unit) and unit.strip("-") and ((len(unit) > 2 and unit != "min") or _fits(first, unit)):
            return unit
    name = re.sub(r"\s*\([^()]*\)$", "", label)
    if name != label and (unit := split_label(name)[1]):
        return unit
    for match in re.finditer(r"[ _]+|(?=[°℃])", name):
        stem, unit = name[: match.start()], name[match.end() :]
        place = re.search(r"[ _]\d[\d.]*$", stem) and not re.match("[°℃]|deg", unit)  # as in TC 10 mm
        lettered = len(unit) == 1 and any(f"{name[:-1]}{letter}" in siblings for letter in "BD")
        if stem and not place and not lettered and unit != "s" and _fits(stem, unit):
            return unit.replace("_", " ") if unit.lower().startswith("deg") else re.sub("_per_|_", "/", unit)
    if re.fullmatch(r"CH\dV", name):  # as oscilloscopes write it
        return "V"
    # After a number, as in `flow 20 °C run`, it belongs to that number.
    words = re.split("[ _]+", name)
    inner = (word for before, word in pairwise(words[:-1]) if not re.fullmatch(r"[\d.]+", before))
    return next((word for word in inner if word != "%" and _UNMISTAKABLE.fullmatch(word)), "")


def _fits(name: str, unit: str) -> bool:
    return bool(
        _UNMISTAKABLE.fullmatch(unit) or (unit in _QUANTITIES and re.search(_QUANTITIES[unit], name.strip().lower()))
    )
