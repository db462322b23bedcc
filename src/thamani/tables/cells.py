"""Numbers as people type them in a cell: "1 234,5", "$1,200", "(300)", "12%"."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

Cell = str | float
DecimalMark = Literal["point", "comma"]

NOT_CALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value

_MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "none", ".", "..", "...", "…", "-", "--", "–", "—"})
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[^\W\d_][\w/]*[!?]|¡[\w/]+!|¿\w+\?|#+)|Err:\d{3}")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060"))
_LOOK_ALIKES = str.maketrans("−–‒‐‑－\xa0\u202f\u2009\u2007’％٪٫", "------    '%%.")
_LOOK_ALIKES.update({wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)})  # full-width forms of ASCII
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")

_CODES = (
    "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|PKR|BDT|LKR|NPR|IDR|THB|VND|PHP|MYR|SGD|KRW|BRL|MXN|ARS|CLP|COP|PEN|"
    "SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|UAH|TRY|ZAR|NGN|GHS|KES|TZS|UGX|RWF|ETB|MWK|ZMW|MZN|BWP|EGP|MAD|XOF|XAF|CDF|"
    r"F ?CFA|CFA|[KTU][Ss]hs?\.?|Rs\.?|Rp|kr\.?|zł|Kč"
)
_CURRENCY = rf"(?:[A-Z]{{1,3}}|Int|Intl)? ?[$¢-¥฿\u20a0-\u20c0](?: ?US)?|{_CODES}"
_DRESSED = re.compile(
    rf"(?P<sign>[-+])? ?(?P<before>{_CURRENCY}|R(?= ))? *(?P<open>\()? ?(?P<inner>{_CURRENCY})? *(?P<late_sign>[-+])? ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?:[eE](?P<power>[-+]?\d{1,4})| ?[×x] ?10\^(?P<tens>[-+]?\d{1,3}))?"
    rf"(?P<last_sign>-)? ?(?P<percent>[%‰])? ?(?P<after>{_CURRENCY})? ?(?P<close>\))? ?(?P<last>{_CURRENCY})?"
)
_ACCOUNTING_ZERO = re.compile(rf"(?:{_CURRENCY}) *-|- *(?:{_CURRENCY})")
_UNIT = re.compile(rf"{_CURRENCY}|(?i:years?|yrs|[qd]alys?|per (?:year|person|patient)|-)")
_LONGEST_NUMBER = 400


def _layout(mark: str, separators: str) -> re.Pattern[str]:
    # Groups of three, or the Indian 12,34,567. No group starts with 0, so "0,125" can only be a decimal.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{separators}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if "," in separators else ""
    return re.compile(rf"(?P<whole>\d*|{grouped}{indian})(?:[{mark}](?P<fraction>\d*))?")


_POINT_LAYOUT = _layout(".", ",' ")
_COMMA_LAYOUT = _layout(",", ".' ")


@dataclass(frozen=True)
class Readings:
    """A cell's value under each decimal mark; None where it is not a number that way."""

    point: float | None
    comma: float | None
    currency: str = ""

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def shows(self) -> DecimalMark | None:
        """The decimal mark that this cell proves, if it proves one."""
        return "point" if self.comma is None else "comma" if self.point is None else None


def readings(cell: Cell) -> Readings | None:
    """None for anything that is not a finite number."""
    if not isinstance(cell, str):
        return Readings(cell, cell) if math.isfinite(cell) else None
    text = " ".join(cell.translate(_INVISIBLE).translate(_LOOK_ALIKES).split()).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how exporters stop a spreadsheet from reformatting a value
        text = text[2:-1]
    if len(text) > _LONGEST_NUMBER:
        return None
    match = _DRESSED.fullmatch(text)
    if match is None:
        return Readings(0.0, 0.0) if _ACCOUNTING_ZERO.fullmatch(text) else None
    signs = [sign for sign in match.group("sign", "late_sign", "last_sign", "open") if sign]
    if len(signs) > 1 or bool(match["open"]) != bool(match["close"]):
        return None
    sign = "-" if signs and signs != ["+"] else ""
    written_power = match["power"] or match["tens"]
    power = int(written_power or 0) - {"%": 2, "‰": 3, None: 0}[match["percent"]]
    point, comma = (
        _value(layout.fullmatch(match["digits"]), sign, power, may_group=not written_power)
        for layout in (_POINT_LAYOUT, _COMMA_LAYOUT)
    )
    if point is None and comma is None:
        return None
    return Readings(point, comma, next(filter(None, match.group("before", "inner", "after", "last")), "").strip())


def _value(match: re.Match[str] | None, sign: str, power: int, may_group: bool) -> float | None:
    if match is None or (match["gap"] and not may_group):
        return None
    # Moving the exponent, rather than dividing, makes "7.1%" the very same float as 0.071.
    value = float(f"{sign}0{''.join(filter(str.isdecimal, match['whole']))}.{match['fraction'] or 0}e{power}")
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return readings(cell) is not None


def is_missing(cell: Cell) -> bool:
    """Empty, or one of the usual ways to write "no value"."""
    return as_text(cell).casefold() in _MISSING


def is_error(cell: Cell) -> bool:
    """What a spreadsheet shows for a formula that failed, such as #DIV/0!."""
    return isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell.strip()) is not None


def is_unit(cell: Cell) -> bool:
    """A currency, or a unit that leaves the numbers under it as they are (so not "%" or "millions")."""
    return _UNIT.fullmatch(as_text(cell).strip("()[]")) is not None


def plain_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def as_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return plain_number(cell)
    if "\x1b" in cell:
        cell = _TERMINAL_COLOUR.sub("", cell)
    return " ".join((cell if cell.isascii() else cell.translate(_INVISIBLE)).split())


def fold(text: str) -> str:
    """A header or a label without what people vary: case, and spaces or underscores between words."""
    return " ".join(as_text(text).replace("_", " ").casefold().split())


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column counted from 0."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
