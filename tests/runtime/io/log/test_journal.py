from hypothesis import given
from hypothesis import strategies as st

from runtime.io.log import journal
from runtime.io.packets import CanFrame, GnssBytes, V2xDatagram
from runtime.model.samples import Diagnostic, DiagnosticReport


@st.composite
def entries(draw):
    time = st.just(draw(st.floats(-10.0, 2e9)))
    frames = st.builds(
        CanFrame, time, st.integers(0, 0x7FF), st.binary(), st.booleans(), st.booleans()
    )
    return draw(
        frames
        | st.builds(GnssBytes, time, st.binary())
        | st.builds(V2xDatagram, time, st.binary())
        | st.builds(DiagnosticReport, time, st.sampled_from(Diagnostic), st.text())
        | st.builds(journal.Tick, time, st.lists(frames, max_size=3).map(tuple))
        | st.builds(journal.PlanAsked, time)
        | st.builds(journal.PlanAdopted, time, st.none() | st.text())
    )


@given(entries())
def test_every_entry_comes_back_exactly_from_one_line(entry):
    line = journal.encode(entry)
    assert "\n" not in line
    assert journal.decode(line) == entry
