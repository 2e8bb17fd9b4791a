"""The steps that the command of every question takes: read, answer exactly or in floats, certify and print."""

import functools
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from exactlss.cli.options import float_option, reading_options
from exactlss.cli.output import Status, if_undecided, json_option, report, warn
from exactlss.common.errors import InputError, UndecidedError, located
from exactlss.common.scope import Topic
from exactlss.files.access import atomic_writer, is_same_file, write_text
from exactlss.files.documents import Document, document_text
from exactlss.files.reading import Reading
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import read_document, system_of
from exactlss.questions.question import Answer, Question
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import mended

_PICTURES = (".png", ".pdf", ".svg")
_STATUS = {True: Status.YES, False: Status.NO, None: Status.UNDECIDED}


@dataclass(frozen=True)
class Asking:
    """The options that all questions share."""

    use_float: bool
    reading: Reading
    certificate: str | None
    plot: str | None
    as_json: bool

    def mend(self, document: Document) -> Document:
        """For floats, a covariance or a probability may be off by rounding."""
        return mended(document) if self.use_float else document

    def read(self, path: str) -> tuple[AnySystem, Document]:
        """A system and its document."""
        document = read_document(path, self.reading)
        with located(path):
            return system_of(self.mend(document)), document

    def ask(self, question: Question) -> Answer:
        """The answer. Its certificate and its plot are written, if they were asked for."""
        if self.certificate is not None:
            question.require_certifiable()
        if_undecided(**question.unanswered, scope=question.scope.warned())
        answer = question.in_floats() if self.use_float else question.exactly()
        answer.scope.warned()
        if self.certificate is not None:
            try:
                write_text(self.certificate, document_text(question.certificate()))
            except UndecidedError as error:
                if not question.may_stand_uncertified:
                    raise
                warn(f"{error}, so {self.certificate} is not written")
        if self.plot is not None:
            try:
                _draw(answer, self.plot)
            except UndecidedError as error:
                warn(f"{error}, so {self.plot} is not written")
        return answer

    def show(self, answer: Answer, first: str = "", last: str = "") -> Status:
        """Print the answer between two lines of the command's own, and give the exit status."""
        read_as = [clause for clause in answer.scope.about(Topic.READING) if not clause.warning]
        lines = filter(None, [first, *answer.lines, *read_as, last])
        report(self.as_json, answer.facts | {"scope": answer.scope}, "\n".join(lines))
        return _STATUS[answer.holds]


def _draw(answer: Answer, path: str) -> None:
    if answer.figure is None:
        raise UndecidedError("this answer has no picture")
    try:
        answer.figure().savefig(drawn := io.BytesIO(), format=chosen_suffix(path, *_PICTURES)[1:])
    except OverflowError:
        raise UndecidedError("a number in the picture lies outside the range of floats") from None
    with atomic_writer(path) as stream:
        stream.write(drawn.getvalue())


def _refuse_conflicts(certificate: str, use_float: bool, paths: Sequence[str | None]) -> None:
    if use_float:
        raise InputError("--certificate cannot go with --float: an answer in floats is not proved")
    chosen_suffix(certificate, ".json")
    for path in filter(None, paths):
        if is_same_file(path, certificate):
            raise InputError(f"--certificate would overwrite {path}; name another file")


def question_options(
    *, certified: bool = True, plot: str = ""
) -> Callable[[Callable[..., Status]], Callable[..., Status]]:
    """Adds the options of `Asking`, and hands them on as `asking`. `plot` says what --plot draws, if anything."""

    def decorate(command: Callable[..., Status]) -> Callable[..., Status]:
        @functools.wraps(command)
        def with_asking(use_float: bool, reading: Reading, as_json: bool, **own: Any) -> Status:
            asking = Asking(use_float, reading, own.pop("certificate", None), own.pop("plot", None), as_json)
            if asking.certificate is not None:
                paths = [own.get("path"), *own.get("paths", ()), own.get("output")]
                _refuse_conflicts(asking.certificate, use_float, paths)
            if asking.plot is not None:
                chosen_suffix(asking.plot, *_PICTURES)
            return command(asking=asking, **own)

        decorated: Callable[..., Status] = json_option(with_asking)
        if certified:
            proof = "Also write a proof of the answer, which `exactlss check` verifies."
            decorated = click.option("--certificate", metavar="FILE", help=proof)(decorated)
        decorated = float_option(reading_options(decorated))
        drawn = click.option("--plot", metavar="FILE", help=f"Also draw {plot}: .png, .pdf or .svg.")
        return drawn(decorated) if plot else decorated

    return decorate
