"""Station names as people type them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ..arrays import Array, Indices

_NUMBER = re.compile(r"\+?(-?)0*(\d+?)(?:\.(\d*?)0*)?")
_DOTTED = re.compile(r"-?\d+\.\d+")


def name_key(name: object) -> str:
    """The same for 12, 012 and 12.000, and for B1 and b1."""
    text = " ".join(str(name).split()).casefold()
    if found := _NUMBER.fullmatch(text):
        sign, whole, decimals = found.groups()
        return f"{sign}{whole}.{decimals}" if decimals else sign + whole
    return text


def name_keys(*lists: Iterable[object]) -> dict[object, str]:
    """The key of every name. Where one list has both 1.1 and 1.10, they are line and station."""
    keys: dict[object, str] = {}
    dotted = set()
    for names in lists:
        own = {name: name_key(name) for name in dict.fromkeys(names)}
        numbers = {(key, str(name).strip()) for name, key in own.items() if _DOTTED.fullmatch(key)}
        dotted |= {key for key, count in Counter(key for key, _ in numbers).items() if count > 1}
        keys.update(own)
    return {name: str(name).strip() if key in dotted else key for name, key in keys.items()}


def numbered(names: Array) -> tuple[Array, Indices]:
    """Each distinct name as first spelt, in natural order, and the number of each row's."""
    keys = name_keys(names.tolist())
    spelt = {key: name for name, key in reversed(keys.items())}
    order = {key: number for number, key in enumerate(sorted(spelt, key=_natural))}
    numbers = np.array([order[keys[name]] for name in names.tolist()], dtype=int)
    return np.array([spelt[key] for key in order], dtype=object), numbers


def look_up(wanted: Iterable[object], among: Iterable[object]) -> Indices:
    """Where each wanted name first stands, or −1."""
    wanted, among = list(wanted), list(among)
    keys = name_keys(wanted, among)
    rows = {keys[name]: row for row, name in reversed(list(enumerate(among)))}
    return np.array([rows.get(keys[name], -1) for name in wanted], dtype=int)


def is_one_slip_from(name: str, other: str) -> bool:
    """One character is changed, added or left out, or two are swapped."""
    one, two = name_key(name), name_key(other)
    at = next((at for at, pair in enumerate(zip(one, two)) if pair[0] != pair[1]), None)
    if at is None:
        return abs(len(one) - len(two)) == 1
    one, two = one[at:], two[at:]
    is_swap = one[:2] == two[1::-1] and one[2:] == two[2:]
    return is_swap or one[1:] == two[1:] or one[1:] == two or one == two[1:]


def _natural(key: str) -> list[str]:
    """So that S2 comes before S10."""
    return [*(part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", key)), key]
