"""Telling a unit from other text in a header. What the unit means is for `schemas.units` to say."""

import re
import unicodedata
from functools import lru_cache

_SYMBOL = r"[numcdhkMG]?(?:m|g|s|A|V|W|J|N|Pa|PA|bar|Hz|[lL]|K|S|Ω|[oO]hms?|mol|Wh|VA|cal|gf)"
_WORD = (
    r"(?:°|deg(?:rees?)?\.? ?_?|o)?[CF]|(?i:(?:°|deg ?)[cf]|[kmh]?pa|k?w|m?v|ma|deg(?:rees?)?|deg ?k|rad|[mu]?secs?"
    r"|(?:milli|micro)?seconds?"
    r"|min(?:ute)?s?|h|hrs?|hours?|days?|in|inch(?:es)?|ft|lb[fm]?|btu|psi|atm|torr|(?:mm|cm|in) ?(?:hg|h2o|aq|wc)"
    r"|(?:milli)?(?:volt|amp|ampere)s?|(?:kilo)?(?:watt|gram)s?|newtons?|ohms?|celsius|kelvin|fahrenheit|rpm|ppm"
    r"|[gl]p[mh]|slp?m|sccm|cc|gal|rh|vol|wt|mass|mole?|counts?)|°K?|%|秒|分|時間"
)
_QUALIFIER = r"(?i: ?\(?(?:dc|ac|rms|g|a|abs|gauge)\)?)?"
# These two are slow to compile and often not needed, so they are left to `re` to compile on first use.
_SINGLE = rf"(?:{_WORD}|{_SYMBOL}){_QUALIFIER}"
_COMPOUND = rf"(?:1/)?(?:(?:{_WORD}|{_SYMBOL})(?:(?:\^|\*\*)?-?\d)?[ /*.·()]{{0,3}}){{1,5}}{_QUALIFIER}"
_PLACEHOLDER = re.compile(r"-+|(?i:[ymdhsf]{1,4}(?:[-/:. ][ymdhsf0]{1,4})+|h:min|min:s(?:ec)?)")
_BRACKETED = re.compile(r"(?P<bare>.*?)\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))")
_APPENDED = re.compile(r"(?P<bare>.+?)(?: / ?|, | in |/(?=°)| (?=°))(?P<unit>.+)")
_LONGEST = 24


def _plain(text: str) -> str:
    text = re.sub("[ﾟ゜º˚]", "°", text)
    return unicodedata.normalize("NFKC", text).replace("μ", "u").replace("−", "-").strip()


@lru_cache(maxsize=4096)
def looks_like_unit(text: str) -> bool:
    """Also true of what stands in a row of units where there is none: a dash, or hh:mm:ss."""
    text = _plain(text)
    if len(text) > _LONGEST:
        return False
    # Symbols may run together only beside a slash or a power, as in kg/m2s; else most short words would pass.
    pattern = _SINGLE if re.fullmatch("°?[A-Za-z]+", text) else _COMPOUND
    return bool(_PLACEHOLDER.fullmatch(text) or re.fullmatch(pattern, text))


def unbracketed(cell: str) -> str:
    """A cell of a row of units, without brackets round it."""
    match = re.fullmatch(r"[\[(（［]([^\[\]]*)[\])）］]", cell.strip())
    return (match[1] if match else cell).strip()


def split_label(label: str) -> tuple[str, str]:
    """'T1 (°C)' to ('T1', '°C'). Round brackets may hold something else, as in 'T (inlet)'."""
    if len(label) > 200:
        return label, ""
    label = label.translate(str.maketrans("（）［］", "()[]"))
    if match := _BRACKETED.fullmatch(label):
        if match["square"] is not None and not match["square"].isdigit():
            return match["bare"], match["square"].strip()
        if match["round"] and looks_like_unit(match["round"]):
            return match["bare"], match["round"].strip()
    elif (match := _APPENDED.fullmatch(label)) and looks_like_unit(match["unit"]):
        return match["bare"], match["unit"].strip()
    return label, ""
