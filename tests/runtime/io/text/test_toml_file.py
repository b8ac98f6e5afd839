from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import pytest

from runtime.errors import InputError
from runtime.io.text.toml_file import load_toml
from runtime.model.ranges import Range


@dataclass(frozen=True)
class Port:
    path: Path
    baudrate: Annotated[int, Range(1, 1e6)] = 9600
    parity: Literal["none", "even"] = "none"


@dataclass(frozen=True)
class Car:
    speed: float
    ports: tuple[Port, ...] = ()
    name: str | None = None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_reads_a_file_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "car.toml"
    path.write_bytes('speed = 3\r\nname = "Zoé"\r\n[[ports]]\r\npath = "gps"\r\n'.encode(encoding))
    assert load_toml(path, Car) == Car(3.0, (Port(tmp_path / "gps"),), "Zoé")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed = 1\n[[ports]]\nbaud = 1", 'has no key "baud"; did you mean "baudrate"'),
        ("", 'needs the key "speed"'),
        ('speed = "3"', "speed must be a number"),
        ("speed = nan", "speed must be a number"),
        ("speed = true", "speed must be a number"),
        ('speed = 1\n[ports]\npath = "x"', r"written \[\[ports\]\]"),
        ('speed = 1\n[[ports]]\npath = "x"\nbaudrate = 0', "must be from 1 to"),
        ('speed = 1\n[[ports]]\npath = "x"\nparity = "evn"', 'did you mean "even"'),
        ("speed = ", "not valid TOML"),
        ("\nspeed =\u00a01", r"'speed =\\xa01'"),
        ("\0\1\2 binary " * 9, "not a text file"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[:20].replace("\0", ""),
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    path = tmp_path / "car.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"car.toml: .*{message}"):
        load_toml(path, Car)
