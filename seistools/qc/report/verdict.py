"""The answer to "can I trust this?", from the figures of a report and from nothing else."""

from typing import Any

from seistools.notes import counted

GOOD = 10.0  # dB: the error has a tenth of the energy of the traces
POOR = 3.0  # dB: it has half of it
OVERCONFIDENT = 3.0  # dB. The error bars scatter by about 2 dB on field data, so more than this is a finding
WEAK = 0.7  # of the rms of the recorded traces, which is half their energy
HEADLINES = {
    "good": "The rebuilt traces should be close to the truth",
    "fair": "The rebuilt traces hold the main events; use them with care",
    "poor": "The rebuilt traces are little better than dead ones",
    "unproven": "The quality of the rebuilt traces is not established",
    "none": "No trace was rebuilt",
}


def error_percent(snr: float) -> str:
    """The rms of the error against that of the traces.

    >>> error_percent(20), error_percent(50)
    ('10%', '0.3%')
    """
    percent = 100 * 10 ** (-snr / 20)
    return f"{percent:.0f}%" if percent >= 1 else f"{percent:.1g}%" if percent >= 0.01 else "under 0.01%"


def verdict(facts: dict[str, Any]) -> dict[str, str]:
    level, reason = _judged(facts)
    headline, expected = HEADLINES[level], facts["expected_snr"]
    if level == "good" and expected and (expected["lowest_tenth"] < GOOD or expected["traces_under_3_db"]):
        headline = headline.replace("The", "Most", 1)
    return {"level": level, "headline": headline, "reason": reason}


def _level(median: float, overall: float) -> str:
    """The overall SNR follows the few loudest traces. They can spoil a good result, but cannot make it poor alone."""
    return "good" if min(median, overall) >= GOOD else "fair" if median >= POOR else "poor"


def _judged(facts: dict[str, Any]) -> tuple[str, str]:
    expected, blind = facts["expected_snr"], facts["blind_test"]
    if not facts["traces"]["rebuilt"]:
        return "none", "The output has no rebuilt trace, so there is nothing to judge."
    if expected:
        overall, median = expected["overall"], expected["median"]
        reason = f"Their expected error is {error_percent(overall)} of their amplitude"
        if abs(median - overall) > 1:
            reason += f" overall, and {error_percent(median)} for the median trace"
        if blind is None or blind["error_excess"] is None:
            return _level(
                median, overall
            ), f"{reason}. That is the method's own estimate, and no blind test has checked it."
        excess = blind["error_excess"]
        if excess > OVERCONFIDENT:
            found = f"the true error was {excess:.1f} dB larger than stated, and this verdict allows for that"
            return _level(median - excess, overall - excess), f"{reason}. But in a blind test on this file {found}."
        found = f"{-excess:.1f} dB smaller than" if excess < -OVERCONFIDENT else f"within {abs(excess):.1f} dB of"
        found += " the stated one" + ", once the recorded noise is added to that" * blind["noise_added"]
        return _level(median, overall), f"{reason}. In a blind test on this file, the true error was {found}."
    if blind is None:
        return "unproven", "The traces carry no error estimate, and no blind test could be made."
    reason = (
        f"The method does not estimate its error. In a blind test on this file, the error was "
        f"{error_percent(blind['snr'])} of the amplitude of the hidden traces."
    )
    if blind["harder_than_job"]:
        reason += " That test has the traces twice as far apart as the job, which probably did better."
    return "unproven" if blind["harder_than_job"] and blind["snr"] < POOR else _level(
        blind["snr"], blind["snr"]
    ), reason


def doubts(facts: dict[str, Any]) -> list[str]:
    """The warnings that follow from the figures, beside those of the job itself."""
    traces, expected, blind, amplitudes = (facts[key] for key in ("traces", "expected_snr", "blind_test", "amplitudes"))
    found = []
    if traces["left_dead"]:
        found.append(f"The output still has {counted(traces['left_dead'], 'dead trace')}.")
    if expected and expected["traces_under_3_db"]:
        found.append(
            f"The expected SNR is under {POOR:g} dB for {expected['traces_under_3_db']} of the "
            f"{counted(traces['rebuilt'], 'rebuilt trace')}: there the error is about as strong as what was rebuilt."
        )
    if blind and blind["snr"] <= blind["linear_snr"]:
        found.append(
            f"In the blind test the method ({blind['snr']:.1f} dB) did not beat linear interpolation "
            f"({blind['linear_snr']:.1f} dB)."
        )
    if blind and blind["error_excess"] is not None and blind["error_excess"] > OVERCONFIDENT:
        found.append(f"In the blind test the error bars were too small by {blind['error_excess']:.1f} dB.")
    if amplitudes and not WEAK <= amplitudes["rms_ratio"] <= 1 / WEAK:
        found.append(
            f"The rebuilt traces have {amplitudes['rms_ratio']:.0%} of the rms of recorded ones beside them. "
            "Allow for that in any study of amplitudes."
        )
    return found
