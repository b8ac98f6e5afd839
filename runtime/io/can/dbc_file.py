"""A DBC file's messages and signals, read as leniently as real files need."""

import functools
import logging
import re
from typing import Any

import cantools

from runtime.io.can.signals import Message, Signal

MAX_BYTES = 20_000_000
_EXTENDED_FLAG = 1 << 31
_LAYOUT_LINE = re.compile(r"^[ \t]*(?:BO_|SG_|SIG_VALTYPE_|SG_MUL_VAL_)[ \t]+\S.*", re.MULTILINE)
_NAME_WITH_DIGIT = re.compile(r"^(\s*(?:BO_\s+\d+|SG_)\s+)(?=\d)")
_BARE_POINT = re.compile(r"(?<=[(,\[|])(\s*[+-]?)\.(?=\d)")  # as in a scale of ".25"
_IDENTIFIER = re.compile(r"^(\s*(?:BO_|SIG_VALTYPE_|SG_MUL_VAL_)\s+)(\d{1,10})\b")

# It warns of every repeated name. One that a profile uses is reported where it is looked up.
logging.getLogger("cantools").setLevel(logging.ERROR)


@functools.lru_cache(maxsize=8)
def parse_dbc(text: str) -> dict[Message, dict[str, Signal]]:
    """Each message with its signals by name. Raises `ValueError` if the text is no DBC."""
    try:
        parsed = _parse(text)
    except ValueError as whole_file_error:
        try:
            parsed = _parse(_layout_only(text))
        except ValueError:
            raise whole_file_error from None
    return dict(map(_convert, parsed))


def _parse(text: str) -> Any:
    try:
        # Strict loading refuses overlapping signals, which most real files have somewhere.
        database: Any = cantools.database.load_string(text, "dbc", strict=False)
    except Exception as error:  # a malformed attribute can raise nearly any type
        cause = " ".join(str(error).removeprefix("DBC: ").strip('"').split())
        raise ValueError(f"is not a valid DBC file: {cause[:160]}") from None
    if not database.messages:
        raise ValueError("is not a valid DBC file: it defines no message")
    return database.messages


def _layout_only(text: str) -> str:
    """Without comments, attributes and value tables, where hand-edited files go wrong."""
    lines = (_IDENTIFIER.sub(_legal_identifier, line) for line in _LAYOUT_LINE.findall(text))
    legal = (_BARE_POINT.sub(r"\g<1>0.", _NAME_WITH_DIGIT.sub(r"\1_", line)) for line in lines)
    return 'VERSION ""\n' + "\n".join(legal) + "\n"


def _legal_identifier(match: re.Match[str]) -> str:
    identifier = int(match[2])
    if identifier > 0x7FF:
        identifier = identifier & 0x1FFFFFFF | _EXTENDED_FLAG
    return f"{match[1]}{identifier}"


def _convert(parsed: Any) -> tuple[Message, dict[str, Signal]]:
    fd = parsed.is_fd or parsed.length > 8
    message = Message(parsed.name, parsed.frame_id, parsed.is_extended_frame, parsed.length, fd)
    by_name = {signal.name: signal for signal in parsed.signals}
    return message, {name: _signal(name, by_name, message) for name in by_name}


def _signal(name: str, signals: dict[str, Any], message: Message) -> Signal:
    parsed = signals[name]
    little = parsed.byte_order == "little_endian"
    # A Motorola signal starts at its highest bit, which is counted from the other end of the byte.
    lead = parsed.start % 8 if little else 7 - parsed.start % 8
    size = (lead + parsed.length + 7) // 8
    selector = None
    if parsed.multiplexer_signal in signals.keys() - {name}:
        others = {key: signal for key, signal in signals.items() if key != name}
        selector = _signal(parsed.multiplexer_signal, others, message)
    return Signal(
        name=name,
        message=message,
        span=slice(parsed.start // 8, parsed.start // 8 + size),
        order="little" if little else "big",
        shift=lead if little else 8 * size - lead - parsed.length,
        width=parsed.length,
        signed=parsed.is_signed,
        is_float=parsed.is_float,
        scale=float(parsed.scale),
        offset=float(parsed.offset),
        unit=parsed.unit or "",
        selector=selector,
        pages=tuple(parsed.multiplexer_ids or ()),
    )
