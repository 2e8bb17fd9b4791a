"""What a run found, as data and as a table."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from click import style, unstyle

from exactlss.common.errors import UndecidedError, counted
from exactlss.coq import PROVED, PROVED_FOR_MOMENTS
from exactlss.files.systems import document_of
from exactlss.files.text import visible
from exactlss.theorems.claims import Claim, Status
from exactlss.theorems.draws import Example, members
from exactlss.theorems.sampling import FEATURES, KINDS, Sample
from exactlss.theorems.suite import BY_NAME, TOPICS, is_built_in

GIVEN = "the given system"
GIVEN_FAMILY = "the given family, for generic values of its parameters only"
_WIDTH = 80
_MOST_REASONS = 3
# A report on so few claims has room for every detail.
_FEW = 10
_FALSE, _OWN = "False in general: the misprints, and a converse", "Your conjectures"
_LEADS = {"skipped": "Skipped, because", "holds": "Note:", "unmet": "Turned away, because"}
_SILENT = "the check returned nothing, so only its assertions were tested"
_GENERIC = "Special values of the parameters were not looked at. `--prove` covers them all."
_PROOFS = "* Also proved in Coq, for all systems. The Python code is only tested."
_MOMENTS = """\
  Of a stochastic claim, Coq proves the algebra of the second moments. It does
  not prove that the process exists, or that a limit is its best prediction."""


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        visible(text), _WIDTH, initial_indent=indent, subsequent_indent=f"{indent}  ", break_on_hyphens=False
    )


def _is_proved(claim: Claim) -> bool:
    return is_built_in(claim) and claim.name in PROVED


def _is_proved_for_moments(claim: Claim) -> bool:
    return _is_proved(claim) and claim.name in PROVED_FOR_MOMENTS


def _described(claim: Claim) -> dict[str, Any]:
    fields = {key: getattr(claim, key) for key in ("name", "statement", "place", "expected", "correction")}
    return fields | {"proved": _is_proved(claim)}


def statements(claims: Sequence[Claim]) -> tuple[dict[str, Any], str]:
    """The claims without running them: as facts, and as text."""
    lines = []
    for claim in claims:
        proof = "second moments " * _is_proved_for_moments(claim) + "proved in Coq" * _is_proved(claim)
        marks = "false as printed" * (claim.expected == "refuted"), proof
        notes = ", ".join(filter(None, [claim.place, *marks]))
        lines += [claim.name + f" ({notes})" * bool(notes), _wrapped(claim.statement, "  ")]
    return {"claims": list(map(_described, claims))}, "\n".join(lines)


@dataclass(frozen=True)
class Coverage:
    """What an attempt at a proof was about, how many cases it ran, and how many it left `open`."""

    covered: str
    cases: int
    open: int
    unmet: Counter[str]
    is_silent: bool


@dataclass(frozen=True)
class Result:
    """What `verify` found for one claim.

    Parameters
    ----------
    claim : Claim
    status : {"proved", "holds", "refuted", "skipped", "undecided", "crashed"}
    examples : int
        The number of distinct systems that met the hypotheses and got an answer.
    reason : str
    system : System, StochasticSystem, a tuple of them, or None
        The example that refuted the claim, or on which its check crashed or came out undecided.
    sample, coverage : object
        The tallies of a search and of a proof, which the properties read.

    Examples
    --------
    >>> from exactlss import System
    >>> from exactlss.theorems import claim, verify
    >>> verify(claim(lambda system: system.A[0][0] == 0), System(A=2, C=1)).results[0].counterexample.A
    (Matrix([[2]]),)
    """

    claim: Claim
    status: Status
    examples: int
    reason: str = ""
    system: Example | None = None
    sample: Sample = field(default_factory=Sample, repr=False, compare=False)
    coverage: Coverage | None = field(default=None, repr=False, compare=False)

    @property
    def cases(self) -> int | None:
        """The number of cases that a proof ran the check on."""
        return self.coverage.cases if self.coverage else None

    @property
    def open(self) -> int | None:
        """The number of cases that a proof did not settle."""
        return self.coverage.open if self.coverage else None

    @property
    def counterexample(self) -> Example | None:
        return self.system if self.status == "refuted" else None

    @property
    def switched(self) -> int:
        """The examples with at least 2 modes and a minimal dimension of at least 2."""
        return self.sample.switched

    @property
    def turned_away(self) -> int:
        return self.sample.count("skipped")

    @property
    def undecided(self) -> int:
        return self.sample.undecided


def _documents(example: Example | None) -> Any:
    if isinstance(example, tuple):
        return list(map(document_of, example))
    return None if example is None else document_of(example)


def _result_facts(result: Result) -> dict[str, Any]:
    counts = {
        key: getattr(result, key) for key in ("status", "examples", "switched", "turned_away", "undecided")
    }
    if coverage := result.coverage:
        counts |= {"cases": coverage.cases, "open": coverage.open, "covered": coverage.covered}
    else:
        counts |= result.sample.kinds
    return {
        **_described(result.claim),
        **counts,
        "doubts": dict(result.sample.doubts),
        "unstable": result.sample.unstable,
        "sizes": result.sample.sizes,
        "counterexample": _documents(result.counterexample),
        "reason": result.reason,
        "system": None if result.status == "refuted" else _documents(result.system),
    }


def facts_of(report: Report) -> dict[str, Any]:
    claims = list(map(_result_facts, report.results))
    return {"seed": report.seed, "scope": report.scope, "as_expected": report.as_expected, "claims": claims}


@dataclass(frozen=True, repr=False)
class Report:
    """What `verify` found. It is true when every claim has its expected status.

    Parameters
    ----------
    results : tuple of Result
        One for each claim.
    scope : str
        Which systems were tried.
    seed : int, optional
        Only a random run has one.

    Examples
    --------
    >>> from exactlss import System
    >>> from exactlss.theorems import claim, verify
    >>> bool(verify(claim(lambda system: system.dimension == 1), System(A=2, C=1)))
    True
    """

    results: tuple[Result, ...]
    scope: str
    seed: int | None = None

    @property
    def as_expected(self) -> bool | None:
        """None if nothing failed, but a claim is undecided."""
        news = {_news(self, result) for result in self.results} - {""}
        return None if news == {"Undecided"} else not news

    @property
    def details(self) -> str:
        """The text with every counterexample and reason, which a long report leaves out."""
        return unstyle(styled(self, details=True))

    def __bool__(self) -> bool:
        if self.as_expected is None:
            raise UndecidedError(unstyle(_verdict(self)))
        return self.as_expected

    def __repr__(self) -> str:
        return unstyle(styled(self))


def _is_given(report: Report) -> bool:
    return report.scope in (GIVEN, GIVEN_FAMILY)


def _news(report: Report, result: Result) -> str:
    """The word under which the verdict lists a result, if it does."""
    claim = result.claim
    if result.status in ("undecided", "crashed"):
        return result.status.capitalize()
    if result.status in ("skipped", claim.expected):
        return ""
    if result.status in ("holds", "proved"):
        # A false statement may well hold on the systems that a user chose.
        return "" if report.seed is None else "Unexpected"
    return "Unexpected" if is_built_in(claim) else "Refuted"


def _coloured(text: str, news: str) -> str:
    colour = {"": "green", "Refuted": "cyan", "Undecided": "yellow"}.get(news, "red")
    return style(text, fg=colour, bold=bool(news))


def _topic(claim: Claim) -> str:
    if not is_built_in(claim):
        return _OWN
    return _FALSE if claim.expected == "refuted" else next(x for x in TOPICS if claim in TOPICS[x])


def _table(report: Report, results: Sequence[Result]) -> str:
    is_proof = results[0].coverage is not None
    starred = [_is_proved(r.claim) and not is_proof for r in results]
    columns = {
        "claim": [visible(r.claim.name) for r in results],
        "in the paper": [visible(r.claim.place) for r in results],
        "status": [r.status + "*" * star for r, star in zip(results, starred, strict=True)],
    }
    counts = ("cases", "open") if is_proof else ("examples", "switched", "turned away", "undecided")
    columns |= {name: [f"{getattr(r, name.replace(' ', '_')):,}" for r in results] for name in counts}
    widths = {name: max(map(len, [name, *cells])) for name, cells in columns.items() if any(cells)}
    if sum(width + 2 for width in widths.values()) - 2 > _WIDTH and not is_proof:
        del widths["turned away"], widths["undecided"]

    def padded(name: str, cell: str) -> str:
        return cell.rjust(widths[name]) if name in counts else cell.ljust(widths[name])

    header = "  ".join(padded(name, name) for name in widths)
    topics: dict[str, list[str]] = {topic: [] for topic in (*TOPICS, _FALSE, _OWN)}
    for row, result in enumerate(results):
        cells = {name: padded(name, columns[name][row]) for name in widths}
        cells["status"] = _coloured(cells["status"], _news(report, result))
        topics[_topic(result.claim)].append("  ".join(cells.values()))
    lines = [style(header, bold=True)]
    for topic, rows in topics.items():
        if rows and len(topics[_OWN]) < len(results):
            lines.append(style(f"-- {topic} ".ljust(len(header), "-"), bold=True))
        lines += rows
    has_moments = any(starred) and any(_is_proved_for_moments(r.claim) for r in results)
    return "\n".join(lines + [_PROOFS] * any(starred) + [_MOMENTS] * has_moments)


def _sampled(report: Report, results: Sequence[Result]) -> str:
    whole = Sample(sum((result.sample for result in results), Counter()))
    sizes = ", ".join(
        counted(low, name[:-1]) if low == high else f"{low} to {high} {name}"
        for name, (low, high) in whole.sizes.items()
    )
    text = f"Sampled: {counted(whole.examples, 'example')}" + f" with {sizes}" * bool(sizes)
    text += f". Of these, {whole.switched:,} switched"
    text += f", {whole.unstable:,} unstable in mean square" * bool(whole.unstable)
    text += f"; {whole.count('skipped'):,} more turned away, {whole.undecided:,} undecided."
    # The run says nothing of systems with a feature that no example had.
    lacking = [feature for feature in FEATURES if not whole.count(feature)]
    if whole.examples and lacking and not _is_given(report):
        text += f" None had {', '.join(lacking[:-1])}{' or ' * (len(lacking) > 1)}{lacking[-1]}."
    if any(whole.kinds.values()):
        text += f" Among the examples were {', '.join(f'{whole.count(x):,} {KINDS[x]}' for x in KINDS)}."
    if whole.examples and not whole.count("continuous"):
        text += " All were given in discrete time."
    return _wrapped(text)


def _covered(results: Sequence[Result]) -> list[str]:
    names: dict[str, list[str]] = {}
    for result in results:
        assert result.coverage is not None
        names.setdefault(result.coverage.covered, []).append(result.claim.name)
    return [
        _wrapped(f"Covered{f' by {listed}' * (len(names) > 1)}: {covered}.")
        for covered, listed in zip(names, map(", ".join, names.values()), strict=True)
    ]


def _remarks(report: Report, details: bool) -> list[str]:
    """Why claims were skipped and examples turned away, and what is to be said of those that hold."""
    names: dict[tuple[str, str], list[str]] = {}
    for result in report.results:
        if result.status in ("skipped", "holds") and result.reason:
            names.setdefault((result.status, result.reason), []).append(result.claim.name)
        if (coverage := result.coverage) is not None:
            for reason in coverage.unmet:
                names.setdefault(("unmet", reason), []).append(result.claim.name)
        is_silent = coverage.is_silent if coverage else result.sample.count("silent")
        if is_silent and result.status in ("holds", "proved"):
            names.setdefault(("holds", _SILENT), []).append(result.claim.name)
        for doubt, count in result.sample.doubts.items() if result.status == "holds" else ():
            names.setdefault(("holds", doubt), []).append(f"{result.claim.name} ({count:,})")
        if not _is_given(report) and (details or not is_built_in(result.claim)):
            for reason, count in result.sample.unmet.most_common(_MOST_REASONS):
                names.setdefault(("unmet", reason), []).append(f"{result.claim.name} ({count:,})")
    lines = []
    for (kind, reason), each in names.items():
        listed = counted(len(each), "claim") if kind == "skipped" and not details else ", ".join(each)
        lines.append(_wrapped(f"{_LEADS[kind]} {reason}: {listed}."))
    return lines


def _story(report: Report, result: Result) -> str:
    claim = result.claim
    what = {"holds": "was not refuted", "crashed": "crashed"}.get(result.status, f"is {result.status}")
    title = _wrapped(f"{claim.name} {what}{', as expected' if result.status == claim.expected else ''}.")
    correction = BY_NAME.get(claim.correction or "")
    labelled = {
        "Claimed": claim.statement,
        "Found": result.reason,
        f"Correct is {claim.correction}" if correction else "Correct is": (
            correction.statement if correction else claim.correction
        ),
    }
    lines = [_coloured(title, _news(report, result))]
    lines += [_wrapped(f"{label}: {text}", "  ") for label, text in labelled.items() if text]
    systems = members(result.system or ()) if not _is_given(report) else ()
    for number, system in enumerate(systems, 1):
        label = "Counterexample" if result.status == "refuted" else "On"
        heading, *matrices = visible(str(system)).splitlines()
        lines += [_wrapped(label + f", system {number}" * (len(systems) > 1) + f": {heading}"), *matrices]
    return "\n".join(lines)


def _verdict(report: Report) -> str:
    counts = Counter(
        r.status + " as expected" * (r.status == r.claim.expected == "refuted") for r in report.results
    )
    tally = ", ".join(f"{n} {'hold' if word == 'holds' and n > 1 else word}" for word, n in counts.items())
    scope = "" if report.results[0].coverage else f" on {report.scope}"
    lines = [_wrapped(f"{counted(len(report.results), 'claim')}{scope}: {tally}.")]
    lines += [_GENERIC] * (report.scope == GIVEN_FAMILY)
    for news in ("Refuted", "Undecided", "Crashed", "Unexpected"):
        if names := [r.claim.name for r in report.results if _news(report, r) == news]:
            lines.append(_coloured(_wrapped(f"{news}: {', '.join(names)}."), news))
    if report.as_expected and all(r.status == "proved" for r in report.results):
        lines.append(_coloured("Every claim is proved, for all the systems that are covered.", ""))
    elif report.as_expected:
        is_open = all(r.status == "holds" and not is_built_in(r.claim) for r in report.results)
        lines.append(_coloured("No counterexample was found." if is_open else "Nothing is unexpected.", ""))
    return "\n".join(lines)


def styled(report: Report, *, details: bool = False) -> str:
    """The report for a terminal. Its only control codes are those of the colours."""
    details = details or len(report.results) <= _FEW
    tried = [r for r in report.results if r.status != "skipped"]
    told = [r for r in tried if _news(report, r) or (details and r.status == "refuted")]
    notes = _covered(tried) if report.results[0].coverage else [_sampled(report, tried)] * bool(tried)
    notes += _remarks(report, details)
    notes += ["For every counterexample and reason, add --details."] * (not details)
    # The verdict comes last, where a terminal still shows it.
    table = [_table(report, tried)] if tried else []
    return "\n\n".join([*table, "\n".join(notes), *(_story(report, r) for r in told), _verdict(report)])
