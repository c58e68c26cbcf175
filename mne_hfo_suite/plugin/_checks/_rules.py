"""The rules of the conformance check, and the report on those that are broken."""

import textwrap
from collections.abc import Mapping

from .._method import Method

# By name: the rule, and the remedy.
RULES = {
    "help": (
        "Every parameter says what it means.",
        'Declare it as name: float = param(default, "Its meaning and unit.").',
    ),
    "defaults": (
        "Every default has its parameter's type, and lies within its bounds.",
        "Change the default, the annotation or the bound.",
    ),
    "names": (
        "No parameter is named like an option of the user's call, which would take "
        "its value.",
        "Rename the parameter, or use the core's option.",
    ),
    "runs": (
        "The method runs on any usable input.",
        "Mend the error. To refuse an input, raise a ValueError that says why. If the "
        "method needs other data than these, give check_method a recording.",
    ),
    "input": (
        "What the method is given stays unchanged.",
        "Work on a copy, as in data = signal.data.copy(), and leave the writeable flag "
        "alone.",
    ),
    "shapes": (
        "What the method returns has the types and shapes of its contract.",
        "Return what help(mne_hfo_suite.plugin.{contract}) describes.",
    ),
    "times": (
        "Times are in seconds, from the origin that the contract gives.",
        "Divide samples by the sfreq that you are given. (An ictal metric's recruit "
        "takes times from course.times, and searches from course.first.)",
    ),
    "units": (
        "Amplitudes are in volts, and frequencies in hertz.",
        "Convert the column, or leave it out so that the core measures it.",
    ),
    "kinds": (
        "Every event is of a kind that the detector declares.",
        'Return the column "kind", and list its values in Detector(kinds=...). '
        "The column may be left out for one kind, or for ripple and fast_ripple.",
    ),
    "scale": (
        "A detector whose events depend on the size of the signal declares it.",
        "Take thresholds from the signal, or set Detector(absolute=True), so that "
        "users whose data are not in volts are warned.",
    ),
    "repeatable": (
        "The same call gives the same result.",
        "Draw from np.random.default_rng(seed), made inside the function, with the "
        "seed as a parameter. Keep nothing from one call to the next.",
    ),
    "state": (
        "A result does not depend on earlier calls.",
        "Keep nothing from one call to the next, or key the cache on all that the "
        "value depends on.",
    ),
    "rows": (
        "A channel's result does not depend on the block size, which decides the rows "
        "that come together.",
        "Take statistics along axis=-1. What needs all channels belongs in a "
        "detector's combine, a joint detector, or an ictal metric's recruit.",
    ),
    "blocks": (
        "A window's value does not depend on where its block begins and ends.",
        "Take no statistics of the whole block: return a Measure, and the core divides "
        "by the baseline. If a filter is long, raise the margin.",
    ),
    "threads": (
        "The result does not depend on the number of threads.",
        "Share no buffer and no random generator between calls.",
    ),
    "order": (
        "The result does not depend on the order of the channels.",
        "Treat all rows alike. In an mne.Forward, find the rows by name.",
    ),
    "reference": (
        "A map does not depend on the reference of the gain.",
        "Multiply gain and data by problem.whitener before use.",
    ),
    "saving": (
        "The result can be saved, and reads back the same.",
        "Put only numbers, text and arrays in columns, tables and notes.",
    ),
}


def write_report(method: Method, failures: Mapping[str, list[str]], whole: bool) -> str:
    """Give each broken rule with what was seen and the remedy; nothing if none is."""
    if not failures:
        return ""
    count = f"{len(failures)} rule{'s' * (len(failures) > 1)}"
    lines = [f"The {method.kind} method {method.name!r} breaks {count}."]
    for name, (rule, remedy) in RULES.items():
        if name in failures:
            remedy = remedy.format(contract=type(method).__name__)
            parts = [*(f"Seen: {text}" for text in failures[name]), f"Remedy: {remedy}"]
            lines += ["", _wrapped(f"[{name}] {rule}", "")]
            lines += [_wrapped(part, "  ") for part in parts]
    if not whole:
        lines += ["", "The other rules can be tried once these are kept."]
    return "\n".join(lines)


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text,
        88,
        initial_indent=indent,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
