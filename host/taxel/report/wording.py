"""Advice that was worded for the command line, for a reader who has none."""

import re

_WORDS = {
    r"--gain": "gain",
    r"--fps": "the frame rate",
    r"with --seconds (\d+) and": r"for \1 s with",
    r"the doctor runs": "the check runs",
    r"`taxel doctor`": "the health check",
    r"Add --calibration": "Choose a calibration",
    r"Add --force to correct that": "Correct its mass, or record again",
    r"one straight from `taxel calibrate`": "make a new one",
    r"made by `taxel record`": "made by Taxel",
    r"Run `taxel rescale` on a fresh recording, after `taxel equalise`": (
        "Correct it with one known weight, after evening out the cells"
    ),
}


def without_options(advice: str) -> str:
    for option, words in _WORDS.items():
        advice = re.sub(option, words, advice)
    return advice
