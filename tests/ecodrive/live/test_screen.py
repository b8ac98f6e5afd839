import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from ecodrive.live.board import REQUIRED, Board
from ecodrive.live.digits import large
from ecodrive.live.lines import Lines
from ecodrive.live.screen import screen
from runtime.io.log.messages import INPUTS, TOPICS
from runtime.model.status import Mode

STATE = {
    "t": 100.0,
    "mode": 2,
    "reason": "the driver pressed SET",
    "armed": 1,
    "v": 12.5,
    "a_request": -1.25,
    "a_wanted": -0.75,
    "speed_limit": 15.0,
    "s_est": 123.4,
    "s_min": 122.6,
    "s_max": 124.2,
    "gap": 25.0,
    "lead_speed": 10.0,
    "light_s": 200.4,
    "light_phase": 3,
    "light_remaining": 14.0,
    "light_crossing_in": 17.0,
    "energy_kj": 321.0,
    "battery_power": -12_300.0,
    **{f"{name}_ok": 1 for name in INPUTS},
    **{f"{name}_age": 0.1 for name in INPUTS},
}
LOOP = {"t": 100.0, "cycles": 50, "jitter_ms": 0.4, "work_ms": 1.1, "overruns": 2, "dropped": 0}
HOSTILE = "[bold red]x[/] [/oops] :smile: \x1b[2J\x1b]0;title\x07\x9b31m\r\n\u202eend"


def message(topic, payload):
    return [topic.encode(), json.dumps(payload).encode()]


def board_with(**payloads):
    board = Board("tcp://127.0.0.1:1")
    for topic, payload in payloads.items():
        board.take(message(topic, payload), now=0.0)
    return board


def shown(board, now=0.0, width=80, height=24):
    console = Console(file=io.StringIO(), width=width, height=height, color_system=None)
    console.print(screen(board, now))
    return console.file.getvalue()


def test_a_car_that_waits_for_resume_says_so():
    assert "PRESS RESUME" not in shown(board_with(state=STATE))
    assert "PRESS RESUME" in shown(board_with(state=STATE | {"awaits_resume": 1}))


def test_all_of_a_drive_fits_80_by_24():
    event = {"t": 99.0, "kind": "deadline", "text": "deadline moved", "mode": 2}
    text = shown(board_with(state=STATE, loop=LOOP, plan={"t": 100, "solve_ms": 1.7}, event=event))
    assert len(text.splitlines()) == 24
    assert "…" not in text
    expected = (
        *("ENGAGED", "the driver pressed SET", "12.5 m/s", "limit 54 km/h", "-1.25 m/s²"),
        *("RED, 77 m ahead", "plan crosses in 17 s", "lead 36 km/h", "headway 2.0 s", "123.4 m"),
        *("±0.8 m", "321 kJ", "-12.3 kW", "1.7 ms", "50 Hz", "jitter 0.4 ms", "overruns 2"),
        *(f"✓ {name}" for name in INPUTS),
        "deadline moved",
    )
    assert [part for part in expected if part not in text] == []


def test_speed_countdown_and_gap_stand_in_large_digits():
    tiles = [line[1:-1].split("││") for line in shown(board_with(state=STATE)).splitlines()[4:9]]
    for column, value in enumerate([45, 14, 25]):
        assert [row[column].strip() for row in tiles] == list(
            map(str.strip, large(value).split("\n"))
        )


def test_stale_values_are_blanked_under_a_warning():
    text = shown(board_with(state=STATE, loop=LOOP), now=2.0)
    assert "NO DATA for 2 s" in text
    assert [part for part in ("ENGAGED", "12.5", "RED", "✓", "50 Hz") if part in text] == []


def test_a_silent_radar_does_not_look_like_a_clear_road():
    no_lead = {key: value for key, value in STATE.items() if key != "gap"}
    assert "road clear" in shown(board_with(state=no_lead))
    text = shown(board_with(state=STATE | {"radar_ok": 0}))
    assert "NO RADAR" in text
    assert "✗ RADAR" in text
    assert "road clear" not in text


def test_the_last_speed_is_not_shown_once_the_wheels_are_lost():
    text = shown(board_with(state=STATE | {"wheels_ok": 0}))
    assert "-- m/s" in text
    assert "12.5" not in text


def test_shadow_mode_shows_what_would_be_asked_and_that_nothing_is_sent():
    text = shown(board_with(state=STATE | {"mode": Mode.LISTENING, "armed": 0}))
    assert "not armed" in text
    assert "-0.75 m/s²" in text
    assert "wanted, not sent" in text


def test_a_restart_drops_the_old_run_and_is_told():
    board = board_with(state=STATE, loop=LOOP)
    board.take(message("state", {"t": 0.1, "mode": 0}), now=0.1)
    text = shown(board, now=0.1)
    assert "LISTENING" in text
    assert "the runtime restarted" in text
    assert "50 Hz" not in text


def test_text_from_the_wire_stays_text():
    board = board_with(
        state=STATE | {"reason": HOSTILE},
        plan={"t": 100, "ok": 0, "failure": HOSTILE},
        event={"t": 100, "kind": HOSTILE, "text": HOSTILE, "mode": 2},
    )
    for text in (shown(board), "\n".join(Lines().due(board, 0.0))):
        assert text.count("[bold red]x[/] [/oops] :smile:") >= 2
        assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "frames",
    [
        [b"state"],
        [b"state", b"{}", b"{}"],
        [b"state\xff", b"{}"],
        [b"state", b"\xff\xfe{"],
        [b"state", b"[" * 50_000],
        [b"state", b"[1, 2]"],
        [b"state", b'{"t": NaN, "mode": 2}'],
        [b"state", b'{"t": 1e999, "mode": 2}'],
        message("state", STATE | {"mode": 17}),
        message("state", STATE | {"v": "fast"}),
        message("state", STATE | {"v": 10**400}),
        message("event", {"t": 100}),
    ],
    ids=lambda frames: repr(frames)[:40],
)
def test_a_malformed_message_is_counted_and_changes_nothing(frames):
    board = board_with(state=STATE)
    board.take(frames, now=0.1)
    text = shown(board, now=0.1)
    assert "12.5 m/s" in text
    assert "malformed messages: 1" in text


def payloads(topic):
    values = {"number": st.floats(-1e8, 1e8), "string": st.text(), "array": st.none()}
    fields = {key: values[field["type"]] for key, field in TOPICS[topic].items()}
    fields |= {"t": st.just(1.0), "mode": st.integers(0, 5), "light_phase": st.integers(0, 3)}
    required = {key: fields.pop(key) for key in sorted(REQUIRED[topic])}
    return st.fixed_dictionaries(required, optional=fields)


@given(st.fixed_dictionaries({topic: payloads(topic) for topic in REQUIRED}), st.integers(1, 120))
def test_any_mix_of_known_and_unknown_values_shows_on_any_width(topics, width):
    board = board_with(**topics)
    assert board.malformed == 0
    assert len(shown(board, width=width).splitlines()) == 24
    assert len(Lines().due(board, 0.0)) == 2 + bool(topics["state"].get("handover"))


def test_plain_lines_tell_each_event_once_the_state_each_second_and_silence_once():
    board, lines = board_with(), Lines()
    told = lines.due(board, 0.0)
    board.take(message("event", {"t": 100, "kind": "mode", "text": "SET", "mode": 2}), now=0.0)
    for step in range(20):
        if step < 8:
            board.take(message("state", STATE | {"gnss_ok": 0}), now=step / 4)
        told += lines.due(board, step / 4)
    state = "100.0 s engaged 123 m 12.5 m/s -1.25 m/s² 321 kJ gap 25 m red 77 m ahead LOST: gnss"
    assert [" ".join(line.split()) for line in told] == [
        "waiting for tcp://127.0.0.1:1",
        "100.0 s engaged: SET",
        *[state] * 3,
        "NO DATA from tcp://127.0.0.1:1",
        *["TAKE OVER: the runtime fell silent in mode engaged"] * 3,
    ]


def test_a_hand_over_shows_until_the_runtime_says_that_the_driver_has_acted():
    fault = STATE | {"mode": 5, "reason": "the CAN adapter is lost", "handover": 1}
    board = board_with(state=fault)
    for now in (0.0, 0.5, 60.0):
        assert "TAKE OVER" in shown(board, now) and "the CAN adapter is lost" in shown(board, now)
    board.take(message("state", fault | {"handover": 0}), now=61.0)
    assert "TAKE OVER" not in shown(board, 61.0) + shown(board, 70.0)


def test_driving_without_a_radar_is_a_banner():
    blind = {key: value for key, value in STATE.items() if key != "radar_age"} | {"radar_ok": 0}
    assert "NO RADAR" in shown(board_with(state=blind)).splitlines()[2]
    assert "NO RADAR" not in shown(board_with(state=STATE))
