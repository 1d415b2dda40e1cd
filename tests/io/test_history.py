"""The history keeps what the user typed."""

import shlex
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st
from programs import Segy, patch, piped, run

from seistools.io import text_header


@given(st.text("ab  ='", min_size=1, max_size=300).map(str.strip).filter(lambda entry: entry and " " * 60 not in entry))
def test_the_cards_give_an_entry_back_exactly(entry):
    entries = (entry, "x" * 70 + entry, "last")
    assert text_header.read_history(text_header.with_history(text_header.blank(), entries)) == entries


def test_an_entry_can_be_run_again():
    formula = "gelev = where(tracf > 3 and not offset > 300, 1,  2); selev=" + "+".join(["tracf"] * 30) + "\nsdepth=4"
    run("synth a.sgy traces=12 samples=8", f"headers a.sgy b.sgy set={shlex.quote(formula)}")
    entry = run("info b.sgy json=y").json["history"][-1]
    assert "tracf > 3 and not offset > 300, 1,  2" in entry
    piped(f"seistools {entry} a.sgy c.sgy")
    assert Path("c.sgy").read_bytes() == Path("b.sgy").read_bytes()


def test_a_full_text_header_is_kept_and_the_loss_of_the_history_is_said():
    run("synth a.sgy traces=3 samples=8")
    assert not run("gain a.sgy b.sgy scale=2").err
    patch("a.sgy", 1, ("C   THE CLIENT'S TEXT".ljust(80) * 40).encode("cp037"))
    assert "no room for the history" in run("gain a.sgy b.sgy scale=2").err
    assert Segy("b.sgy").text == Segy("a.sgy").text
