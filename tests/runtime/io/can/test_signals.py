import random

import cantools
import pytest

from runtime.io.can.dbc_file import parse_dbc

ODD_SIGNALS = """VERSION ""
BO_ 1 MIXED: 16 CAR
 SG_ Page M : 0|2@1+ (1,0) [0|0] "" LAB
 SG_ First m0 : 13|19@0- (0.5,-3) [0|0] "" LAB
 SG_ Second m1 : 5|23@1- (-2,7) [0|0] "" LAB
 SG_ Single : 39|32@0- (2,1) [0|0] "" LAB
 SG_ Double : 64|64@1- (1,0) [0|0] "" LAB
SIG_VALTYPE_ 1 Single : 1;
SIG_VALTYPE_ 1 Double : 2;
"""


def compare_with_cantools(text):
    """Gives the number of values compared."""
    chance, compared = random.Random(1), 0
    reference = cantools.database.load_string(text, "dbc", strict=False).messages
    for (message, signals), theirs in zip(parse_dbc(text).items(), reference, strict=True):
        for _ in range(8):
            data = chance.randbytes(message.length)
            try:
                expected = theirs.decode(data, decode_choices=False)
            except cantools.database.DecodeError:
                continue  # it gives up on overlapping signals and unknown pages
            found = {name: one.read(data) for name, one in signals.items() if one.is_in(data)}
            assert found == pytest.approx(expected, nan_ok=True)
            compared += len(found)
    return compared


@pytest.mark.parametrize(
    "name", ["rav4/toyota_new_mc_pt_generated.dbc", "ioniq5/hyundai_canfd_generated.dbc"]
)
def test_every_signal_of_a_real_dbc_reads_as_in_cantools(shared_data, name):
    assert compare_with_cantools((shared_data / name).read_text()) > 2000


def test_signed_float_and_multiplexed_signals_read_as_in_cantools():
    assert compare_with_cantools(ODD_SIGNALS) >= 8


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("First", -100.4, -100.5),
        ("First", 1e9, (2**18 - 1) * 0.5 - 3),
        ("Second", 1e9, 2**23 + 7),
        ("Single", 2.5, 2.5),
        ("Double", 0.1, 0.1),
    ],
)
def test_writing_stores_the_nearest_value_and_touches_no_other_bit(name, value, expected):
    (signals,) = parse_dbc(ODD_SIGNALS).values()
    signal, data = signals[name], bytearray(b"\xff" * 16)
    signal.write(data, value)
    assert signal.read(bytes(data)) == expected
    signal.write_bits(data, -1)
    assert data == b"\xff" * 16


def test_a_dbc_loads_despite_broken_attributes_illegal_names_and_unflagged_long_ids():
    text = ODD_SIGNALS.replace("BO_ 1 ", "BO_ 419361024 ").replace("_ 1 ", "_ 419361024 ")
    text = text.replace("First", "1st")
    ((message, signals),) = parse_dbc(text + 'BA_ "Undefined" BO_ 7 1;\nCM_ SG_ oops\n').items()
    assert (message.identifier, message.extended) == (419361024, True)
    assert signals["Single"].is_float
    assert signals["_1st"].width == 19
