"""The mutants for mutation.py: making them with mutmut, installing one in a running process, and which only guess."""

import __future__

import ast
import hashlib
import importlib
import inspect
import re
from collections import Counter, defaultdict
from pathlib import Path

ANNOTATIONS = __future__.annotations.compiler_flag
# Whole files, and functions of others, whose every result must still pass a proof. They are reported apart.
GUESSING = {
    "algebra/modular.py": "_primes|_denominator|_fractions",
    "algebra/rounding.py": "recognized",
    "stochastic/float_guesses.py": ".*",
    "stochastic/newton.py": ".*",
    "stochastic/refinement.py": ".*",
    "stochastic/stabilizing.py": "_recognized|_bounds|_precisions|_searched_digits|_observer|_converge",
    "arbitrary/chart.py": "(?!is_surely_definite|ellipsoid).*",
    "arbitrary/continuous.py": "_mixtures",
    "arbitrary/cycles.py": "(?!proved_growth).*",
    "arbitrary/forms.py": "(?!conditions|decrease_is_proved|margin|lyapunov_forms).*",
    "arbitrary/growing.py": ".*",
    "arbitrary/hull.py": ".*",
    "arbitrary/quadratic.py": ".*",
    "arbitrary/radius.py": "_between|aim|advance|_offer|_at_once|_by_halves|_rounder|_longer_words",
    "arbitrary/semidefinite.py": ".*",
    "arbitrary/signals.py": "(?!exponential|proved).*",
    "approximation/guesses.py": ".*",
    "approximation/spectrum.py": "_sorting",
    "approximation/truncation.py": "_short|shortened|balanced",
}


def only_guesses(mutant):
    path, _, name, _ = mutant["function"].split(":")
    return bool(re.fullmatch(GUESSING.get(path.removeprefix("exactlss/"), ""), name))


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def statement_lines(function, line):
    """The lines of the innermost statement at a line, without its body. A default value counts for all lines."""
    around = [s for s in ast.walk(function) if isinstance(s, ast.stmt) and s.lineno <= line <= s.end_lineno]
    inner = max(around, key=lambda statement: statement.lineno)
    last = inner.body[0].lineno - 1 if hasattr(inner, "body") and inner is not function else inner.end_lineno
    return [each - function.lineno for each in range(inner.lineno, max(last, line) + 1)]


def mutants_of(path):
    import libcst
    from mutmut.mutation.file_mutation import create_mutations, deep_replace

    # mutmut passes over decorated functions.
    source = re.sub(r"@((cached_)?property)\n", r"# \1\n", path.read_text())
    lines = source.splitlines(keepends=True)
    module, mutations, _, _ = create_mutations(str(path), source)
    functions = [
        (getattr(top, "name", "") if top is not node else "", node)
        for top in ast.parse(source).body
        for node in (top.body if isinstance(top, ast.ClassDef) else [top])
        if isinstance(node, ast.FunctionDef)
    ]
    numbers = Counter()
    for mutation in mutations:
        whole, old, new = (
            mutation.contained_by_top_level_function,
            mutation.original_node,
            mutation.mutated_node,
        )
        if not isinstance(whole, libcst.FunctionDef):
            continue
        line, column = mutation.source_span.start_line, mutation.source_span.start_column
        owner, function = next(each for each in functions if each[1].lineno <= line <= each[1].end_lineno)
        text = "".join(lines[function.lineno - 1 : function.end_lineno])
        before, after = module.code_for_node(old), module.code_for_node(new)
        start = sum(map(len, lines[function.lineno - 1 : line - 1])) + column
        place = text.find(before, max(0, start - 1), start + len(before))
        if place >= 0:
            mutated = text[:place] + after + text[place + len(before) :]
        else:  # Rewriting the tree always works, but is slow.
            tree = deep_replace(whole, old, new).with_changes(decorators=[], leading_lines=[])
            mutated = module.code_for_node(tree)
            mutated = "".join(" " * function.col_offset + each for each in mutated.splitlines(keepends=True))
        key = f"{path}:{owner}:{function.name}:{digest(text)}"
        numbers[key] += 1
        yield {
            "name": f"{key}:{numbers[key]}",
            "function": key,
            "span": [function.lineno, function.end_lineno],
            "line": line,
            "statement": statement_lines(function, line),
            "code": f"class {owner}:\n{mutated}" if owner else mutated,
            "super": "super()" in text,
            "change": [" ".join(each.split()) for each in (before, after)],
            "wording": isinstance(old, libcst.SimpleString) and " " in old.value,
        }


def module_at(path):
    return importlib.import_module(path.removesuffix(".py").replace("/", "."))


def made_methods(paths):
    """For each function that makes methods during the import, as a decorator does: the statements that use it."""
    uses = defaultdict(list)
    for path in paths:
        names = vars(module_at(path))
        classes = [top for top in ast.parse(Path(path).read_text()).body if isinstance(top, ast.ClassDef)]
        for owner, statement in ((top.name, each) for top in classes for each in top.body):
            at_import = (
                [statement] if isinstance(statement, ast.Assign) else getattr(statement, "decorator_list", [])
            )
            for name in {
                node.id for part in at_import for node in ast.walk(part) if isinstance(node, ast.Name)
            }:
                if inspect.isfunction(names.get(name)):
                    code = compile(ast.Module([statement], []), path, "exec", ANNOTATIONS)
                    uses[names[name]].append((names, names[owner], code))
    return uses


def install(mutant, uses):
    """Changes the function in place, so that every name for it sees the mutant. What it made is made again."""
    path, owner, name, _ = mutant["function"].split(":")
    names, made = vars(module_at(path)), {}
    # A method must keep its cell for super(), even if the mutant has lost the call.
    code = mutant["code"] + ("\n        __class__" if mutant["super"] else "")
    exec(compile(code, path, "exec", ANNOTATIONS), names, made)
    old, new = (vars(each[owner])[name] if owner else each[name] for each in (names, made))
    for wrapped in ("fget", "func", "__func__"):
        old = getattr(old, wrapped, old)
    old.__code__, old.__defaults__, old.__kwdefaults__ = new.__code__, new.__defaults__, new.__kwdefaults__
    for its_names, its_class, statement in uses[old]:
        exec(statement, its_names, methods := {})
        for attribute, method in methods.items():
            setattr(its_class, attribute, method)
