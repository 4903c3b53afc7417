"""The commands' messages as the app shows them: the same place and cause, with a remedy that is on the page."""

import re
from collections.abc import Iterable

# Each is a remedy that needs a terminal or a text editor, with the one that the app has for it.
_REMEDIES = {
    r"put this in a file case\.toml in the case's folder:\n {4}\[contracts\]\n.*": "say under Choices what to do.",
    r"put this in a file case\.toml in the case's folder:(\n {4}.*)*": "choose how it is read.",
    r"Unhide it or delete it\. (?=`wesm inspect)": "",
    r"`wesm inspect CASE --out DIR` writes .*? ignored\.": "Choose how it is read, or leave it out.",
    r"To get them from the operator's site:\n.*": "Add them under Files, or download them there.",
    r"`wesm download` gets them\.": "Add the operator's DIPCEF files, or download them.",
    r", which `wesm download` gets\.": ". Add them, or download them.",
    r"For `wesm verify`, an invoice": "An invoice",
    r"with --date-order dmy or mdy|with --decimal comma or point": "under Choices",
    r"--(date-order|decimal) decides\.|--encoding names another\.": "You can change that under Choices.",
    r"name it, as in --encoding \w+": "name it under Choices",
    r"say minutes = 5 in case\.toml": "choose that as the length of a period",
    r"put `complete = true` under \[contracts\] in case\.toml": "say under Choices that the contracts are complete",
    r"under \[(invoice|lines)\] in case\.toml": "under Choices",
    r"in case\.toml under \[invoice\], as from = [\d-]+ and to = [\d-]+": "under Choices",
    r"case\.toml says to ignore it": "You chose to leave it out",
    r"it has no column gesq_mwh or bcq_mwh: (?=nothing says)": "",
    r"and case\.toml says": "and your choice is",
    r"where case\.toml says": "where you chose",
    r"case\.toml lists (.*) under \[meters\], with": r"You chose a node for \1, with",
    r"`wesm explain` shows where": "Open the figure to see where",
    r"otherwise: --reading ": "otherwise, as ",
    r" with --(interval|resource|participant|member)\b": "",
    r"so --resource does not apply\. See `wesm rules .*`": "so leave the resource blank",
    r"^--(resource|participant|member|period|day) ": "",
    r"`wesm rules` lists the names": "Search the rules for its name",
    r" `wesm rules RULE` shows how formulas are written\.": "",
    r"With --out, each counter-example is saved .*": "Each counter-example is saved as a case among the results.",
    r"With --out, unreached": "Among the results, unreached",
    r", or choose another --out folder": "",
    r"(if the invoice is for all of it: .* intervals\.)$": r"\1 If it is not, give its days under Choices.",
    r"^(A meter table, with the columns .*\.)$": r"\1 If one of the sheets below holds it, choose how that is read.",
    r"^tolerance must": "The tolerance must",
}
_RULE_AND_FORMULA = re.compile(r"Rule \w+ \(.*?\): (in `[^`]*`, )?")
_NEXT_PROBLEM = re.compile(r"\n {2}(?! )")
_COUNT_OF_PROBLEMS = re.compile(r"The case has [\d,]+ problems\.")


def on_the_page(message: str) -> str:
    for remedy, replacement in _REMEDIES.items():
        message = re.sub(remedy, replacement, message)
    return message


def about_a_term(message: str) -> str:
    """Without the rule's name a second time, and without the formula, which the page shows with the term marked."""
    return _RULE_AND_FORMULA.sub("", message, count=1)


def problems_in(messages: Iterable[str]) -> list[str]:
    """A refusal lists all of a case's problems in one message. Here each stands alone, and once."""
    problems = (problem for message in messages for problem in _NEXT_PROBLEM.split(on_the_page(message)))
    return [problem for problem in dict.fromkeys(problems) if problem and not _COUNT_OF_PROBLEMS.fullmatch(problem)]


def by_place(problems: Iterable[str], places: Iterable[str]) -> dict[str, list[str]]:
    """The problems that name each file or sheet. Those that name none are under an empty name."""
    longest_first = sorted(places, key=len, reverse=True)
    found: dict[str, list[str]] = {"": []}
    for problem in problems:
        rest = problem
        for place in (place for place in longest_first if place in problem):
            rest, times = re.subn(rf"(?<![^\s(]){re.escape(place)}(?![^\s,.:;)/])", " ", rest)
            if times:
                found.setdefault(place, []).append(problem)
        if rest == problem:
            found[""].append(problem)
    return found
