"""Going through a script's statements, to find the variables that it would leave and what went into each."""

import re
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

from exactlss.common.errors import InputError, warn
from exactlss.files.script.evaluation import Evaluation
from exactlss.files.script.models import kind_of
from exactlss.files.script.statements import ASSIGNMENT, Statement, statements
from exactlss.files.script.values import EMPTY, Unknown, Value, folded, row_of, wholes
from exactlss.text.grammar import Matlab, Node
from exactlss.text.pasted import closing, rows_of

_COMMAND = re.compile(
    r"(?<![\w.])(clear|clearvars|syms|load|eval|evalc|evalin|assignin|run|source)\b(?! *[-+*/^.]?=)"
)
# Those that set a variable without an equals sign before it.
_OTHER_TARGET = re.compile(r"(?:\b(?:par)?for\b[\s(]*|\bset\s*\(\s*(?=\w+\s*,)|^\+\+|^--)([A-Za-z]\w*)")
# Octave also assigns inside an expression, as in (k = 1) and x(k++). MATLAB's f(Name=value) assigns nothing.
_INNER_TARGET = re.compile(
    r"(?:^|[^\w\s)}]|\b(?:if|elseif|while|until))\s*\( *([A-Za-z]\w*) *(?:\([^()]*\) *)?[-+*/^]?=(?!=)"
    r"|(?<![\w.])([A-Za-z]\w*)(?:\+\+|--) *[)\]},<>]|[({] *(?:\+\+|--)([A-Za-z]\w*)"
)
_DESIGN = re.compile(r"(?<![\w.])d?lq[re]\(")
_RECURSION = re.compile(r"(\w+)(\([^=]*\))? *= *A *\* *\1\b")
_LOADS_BY_NAME = re.compile(r'( +[^-\s(]\S*)( +\w+)+| *\([^\s,()]+(, *"\w+")+\)')
# Any other name that stands alone could be another script.
_HARMLESS = re.compile(
    "clc|clf|cla|close|figure|hold|grid|box|axis|legend|colorbar|drawnow|shg|zoom|[sz]grid|format|more|pause|"
    "tic|toc|who|whos|home|diary|echo|end.*|until|return|exit|quit|break|continue"
)
_NO_RESULT = re.compile(
    rf"{_HARMLESS.pattern}|clear\w*|if|else|elseif|while|switch|case|otherwise|"
    "disp|display|f?printf|plot|title|[xy]label|step|impulse|bode|nyquist|pzmap|rlocus"
)


@dataclass
class Script(Evaluation):
    """For each variable, `sources` has those whose present values went into it, and `lines` where it was last set.

    `mentions` has the words of all the statements that may have set it, even skipped ones, and `behind` adds
    theirs in turn.
    `steps_by_A` says that it has a statement such as x = A*x + B*u.
    `last_unnamed` is the line of the last statement since `ans` was set whose result may have replaced it.
    `unseen` is what a name holds before the script sets it: nothing, unless a file was loaded or the like.
    """

    sources: dict[str, set[str]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    mentions: dict[str, set[str]] = field(default_factory=dict)
    behind: dict[str, set[str]] = field(default_factory=dict)
    steps_by_A: bool = False
    last_unnamed: int = 0
    unseen: Value = field(default_factory=lambda: EMPTY)

    def run(self, text: str) -> None:
        for statement in statements(text):
            self.line, self.condition, self.read = statement.line, statement.condition, set()
            self.note_words(statement)
            if re.match(r"function\b", statement.outline):
                self.unseen = self.unknown("the arguments of a function are not known")
                continue
            # data = load(...) sets data alone.
            result = ASSIGNMENT.search(statement.outline)
            for command in _COMMAND.finditer(statement.outline):
                has_result = result and result.end() <= command.start() and "eval" not in command[1]
                if command[1] not in self.names and not has_result:
                    self.obey(command[1], statement.text[command.end() :], statement.condition)
            # Each assignment makes a new set of sources.
            sources_of_ans = self.sources.get("ans")
            try:
                self.evaluate(statement)
            except (InputError, RecursionError) as error:
                model = "tf" if re.search(r"\b(tf|zpk|ss) *\(", statement.text) else ""
                for name in _targets(statement):
                    self.bind(name, self.unknown(error, model))
            if self.sources.get("ans") is not sources_of_ans:
                self.last_unnamed = 0
            elif not (result or self.keeps_ans(statement.text)):
                self.last_unnamed = self.line

    def keeps_ans(self, text: str) -> bool:
        first = re.split(r"\W", text)[0]
        return text == first if first in self.names else bool(_NO_RESULT.fullmatch(first))

    def value(self, node: Node, end: int | None = None) -> Value:
        value = super().value(node, end)
        if node.kind == "name" and node.value == "ans" and self.last_unnamed:
            return self.unknown(f"line {self.last_unnamed} may have replaced ans", kind_of(value))
        return value

    def note_words(self, statement: Statement) -> None:
        words = set(re.findall(r"[A-Za-z]\w*", _without_texts(statement.text)))
        behind = words.union(*(self.behind.get(word, ()) for word in words))
        for name in _targets(statement) or ["ans"] * ("ss" in words):
            self.mentions.setdefault(name, set()).update(words)
            self.behind.setdefault(name, set()).update(behind)
        self.steps_by_A |= bool(_RECURSION.match(statement.text))

    def bind(self, name: str, value: Value) -> None:
        sources = {source for read in self.read for source in (read, *self.sources[read])} - {name}
        if name in self.names:
            for others in self.sources.values():
                others.discard(name)
            if isinstance(value, Unknown):
                # After sys = c2d(sys, Ts), the system is still sys.
                value = replace(value, model=kind_of(self.names[name]) or value.model)
        self.names[name], self.sources[name], self.lines[name] = value, sources, self.line

    def evaluate(self, statement: Statement) -> None:
        text, assignments = statement.text, list(ASSIGNMENT.finditer(statement.outline))
        if statement.condition:
            # Whether or not it runs, such a call says what the script asks.
            for call in _DESIGN.finditer(text := _without_texts(text)):
                self.value(Matlab(text[call.start() : closing(text, call.start())]).tree())
            self.read = set()
            raise InputError(f"it depends on {statement.condition}, which is not run")
        is_nested = assignments[1:] or any(each.start() for each in assignments) or _inner_targets(text)
        if is_nested or _OTHER_TARGET.match(text):
            raise InputError("this kind of statement is not read")
        if not assignments and text not in self.names:
            if text.isidentifier() and not (_HARMLESS.fullmatch(text) or _COMMAND.match(text)):
                warn(f"line {self.line}: {text} is skipped; if it is a script, what it sets is missing here")
                self.unseen = self.unknown(f"{text} is not run")
            elif kind_of(value := self.value(Matlab(text).tree())):
                self.bind("ans", value)
        if not assignments:
            return
        found = assignments[0]
        target, source = text[: found.end("target")], text[found.end() :].strip()
        tree = Matlab(f"{target} {found['operator']} ({source})" if found["operator"] else source).tree()
        value = self.value(tree)
        items = [item for row in rows_of(target[1:-1]) for item in row] if found["list"] else [target]
        if not items[1:] or isinstance(value, Unknown):
            values = [value] * len(items)
        elif tree.kind == "()" and len(tree.parts) == 2 and tree.parts[0].value == "size":
            values = [row_of([side]) for side in folded(tuple(wholes(value)), len(items))]
        else:
            raise InputError("only size is read with several results")
        for item, each in zip(items, values, strict=True):
            if item != "~":
                self.store(Matlab(item).tree(), each)

    def store(self, target: Node, value: Value) -> None:
        steps = list[Node]()
        while target.kind in ("()", "{}", "."):
            steps, target = [target, *steps], target.parts[0]
        if target.kind != "name":
            raise InputError("only a variable can be assigned to")
        self.read |= {target.value} & self.names.keys() if steps else set()
        self.bind(target.value, self.assigned(self.names.get(target.value, self.unseen), steps, value))

    def obey(self, command: str, rest: str, condition: str) -> None:
        """A command that sets or removes variables without an assignment."""
        words = [word for word in re.split(r'[\s,()"]+', rest) if word]
        unknown = self.unknown(f"{command} is not run")
        if command.startswith("clear"):
            names = _cleared(list(self.names), words)
        elif command == "syms":
            names = list(filter(str.isidentifier, words))
        elif command == "load" and _LOADS_BY_NAME.fullmatch(rest):
            names = words[1:]
        else:
            warn(f"line {self.line}: {command} is not run, so whatever it may set is not known")
            names, self.unseen = list(self.names), unknown
        for name in names:
            self.bind(name, unknown)
            if command.startswith("clear") and not condition and "-regexp" not in words:
                del self.names[name], self.sources[name]


def _cleared(names: list[str], words: list[str]) -> list[str]:
    """The names that clear or clearvars removes. Its words are patterns, and those after -except are kept."""
    at = next((at for at, word in enumerate(words) if word in ("-except", "-exclusive", "-x")), len(words))
    chosen = [word for word in words[:at] if not re.fullmatch("-*(all|variables)|-[av]", word)]
    patterns = chosen if chosen and "-regexp" not in chosen else ["*"]
    kept = [name for name in names for pattern in words[at + 1 :] if fnmatchcase(name, pattern)]
    return [name for name in names if name not in kept and any(fnmatchcase(name, each) for each in patterns)]


def _without_texts(code: str) -> str:
    return re.sub('"[^"]*"', '""', code)


def _inner_targets(code: str) -> list[str]:
    return ["".join(names) for names in _INNER_TARGET.findall(_without_texts(code))]


def _targets(statement: Statement) -> list[str]:
    """The variables that a statement may set."""
    names = _OTHER_TARGET.findall(_without_texts(statement.text)) + _inner_targets(statement.text)
    for found in ASSIGNMENT.finditer(statement.outline):
        listed = re.sub(r"[({][^)}]*[)}]|\.\w+", " ", statement.text[slice(*found.span("target"))])
        names += [found["name"]] if found["name"] else re.findall(r"[A-Za-z]\w*", listed)
    return names
