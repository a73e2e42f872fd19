"""The library's advice, in terms of the command line."""

import re

from wellposed.cli.problem import PASSED_ON

OPTIONS = "|".join((*PASSED_ON, "L", "shared_alpha", "boundary", "background", "period"))
SETTING = re.compile(rf"(?<![\w.-])({OPTIONS})=(True|'[\w.-]+'|[\d.]+(?:e[-+]?\d+)?)")
PHRASES = {
    "result.alternative is the other, and plot() shows both": "and --plot shows both",
    "; result.alternative keeps them": "; --plot shows an alternative that keeps them",
    "Quote background_interval() and not background": "Quote the background with its --interval",
    "make them NaN and pass": "leave their cells empty and pass",
    "give it boundary=": "give boundary=",
}


def in_flags(text: object) -> str:
    """nan_policy='omit' becomes --nan-policy omit, and so on."""
    found = str(text)
    for phrase, other in PHRASES.items():
        found = found.replace(phrase, other)

    def flag(setting: re.Match[str]) -> str:
        name, value = setting[1].replace("_", "-"), setting[2].strip("'")
        return f"--{name}" if value == "True" else f"--{name} {value}"

    return SETTING.sub(flag, found)
