"""Mutation testing: the share of mutmut's small changes to the source that make a test fail. See README.md here.

`mutmut run` starts pytest anew for each mutant, runs every test that enters the function, and counts wall time.
Here the tests are collected once, and a forked child runs those that reach the changed statement, likely killers
first, against a limit on CPU time. Results are kept in build/, so a later run tries only what is new.
"""

import argparse
import gc
import importlib
import inspect
import json
import os
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from types import FunctionType

import pytest
from _pytest.runner import runtestprotocol
from mutants import digest, install, made_methods, mutants_of, only_guesses
from mutmut.configuration import config
from scipy.stats import binomtest

RESULTS = Path("build/mutation.json")
SECONDS_BETWEEN_SAVES = 60
MEMORY = 3 * 2**30
SLOWDOWN, SPARE_SECONDS = 10, 1
FAILED, BROKEN = 10, 11
UNTRACED = ("exactlss/proving/tracing.py", "exactlss/proving/guards.py")
PROOF_STEP = "theorems/proof.py:Prover:_on_unknowns:"


def fork(work):
    """Starts `work(output)` in a child. Returns its id, and the file that it writes."""
    output = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    if pid := os.fork():
        return pid, output
    try:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        work(output)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(BROKEN)


def both(first, second):
    """The prover traces a user's check too. This runs under the prover's name, or it would be taken for a check."""

    def trace(frame, event, argument):
        return first(frame, event, argument) or second(frame, event, argument)

    return FunctionType(trace.__code__, {"__name__": first.__module__}, closure=trace.__closure__)


def written(output):
    with output:
        output.seek(0)
        return output.read()


class Runner:
    """A pytest plugin that takes the place of its loop over the tests."""

    def __init__(self, mutants, chosen, results, options):
        self.mutants, self.results, self.options = mutants, results, options
        self.wanted = {mutant["name"] for mutant in chosen}
        self.tests, self.outcomes = results["tests"], results["outcomes"]
        self.kills, self.is_measuring, self.saved = defaultdict(Counter), True, time.monotonic()

    def save_now_and_then(self, progress):
        if time.monotonic() > self.saved + SECONDS_BETWEEN_SAVES:
            self.saved = time.monotonic()
            RESULTS.write_text(json.dumps(self.results))
            print(progress, file=sys.stderr)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            if self.is_measuring:
                print(call.excinfo.exconly(), file=sys.__stderr__, flush=True)
            os._exit(FAILED)

    def pytest_runtestloop(self, session):
        from hypothesis import Phase, given, settings, strategies

        if session.testsfailed:
            return None
        self.items = {}
        for item in session.items:
            test = getattr(item, "function", None)
            if hasattr(test, "hypothesis"):  # A failure need not be shrunk.
                test._hypothesis_internal_use_settings = settings(
                    test._hypothesis_internal_use_settings,
                    phases=[Phase.explicit, Phase.generate],
                    report_multiple_bugs=False,
                )
            self.items[digest(item.nodeid + (inspect.getsource(test) if test else ""))] = item
        self.import_late_modules()
        given(strategies.integers())(lambda _: None)()  # The first run of Hypothesis is slow.
        session.config._tmp_path_factory.getbasetemp()
        self.measure_tests()
        self.is_measuring = False
        self.try_mutants()
        return True

    def import_late_modules(self):
        for name in self.results["modules"]:
            with suppress(ImportError):
                importlib.import_module(name)
        gc.freeze()

    def measure_tests(self):
        """Each test must pass without a mutant, in a child like those of the mutants. Notes the lines it runs."""
        places = {
            (str(Path(mutant["function"].partition(":")[0]).resolve()), first + k): (mutant["function"], k)
            for mutant in self.mutants
            for first, last in [mutant["span"]]
            for k in range(last - first + 1)
        }
        files, functions = {path for path, _ in places}, {function for function, _ in places.values()}
        for key, test in list(self.tests.items()):
            if key not in self.items or not functions.issuperset(test["lines"]):
                del self.tests[key]

        def measure(item, output):
            seen, lines, imported = set(), defaultdict(list), set(sys.modules)

            def note(frame, event, argument):
                seen.add((frame.f_code.co_filename, frame.f_lineno))
                return note

            def trace(frame, event, argument):
                return note if frame.f_code.co_filename in files else None

            set_trace, start = sys.settrace, time.process_time()
            set_trace(trace)
            sys.settrace = lambda other: set_trace(other if other == trace else both(other, trace))
            runtestprotocol(item, log=False)
            set_trace(None)
            for function, line in map(places.get, seen & places.keys()):
                lines[function].append(line)
            modules = [name for name in sys.modules if name not in imported]
            output.write(json.dumps([time.process_time() - start, lines, modules]).encode())

        for done, (key, item) in enumerate(self.items.items()):
            self.save_now_and_then(f"{done} of {len(self.items)} tests")
            while key not in self.tests:
                pid, output = fork(lambda output, item=item: measure(item, output))
                if os.waitpid(pid, 0)[1]:
                    print(f"{item.nodeid} fails without a mutant, and is left out", file=sys.stderr)
                    break
                seconds, lines, modules = json.loads(written(output))
                if late := [name for name in modules if name not in self.results["modules"]]:
                    self.results["modules"] += late
                    self.import_late_modules()
                else:
                    self.tests[key] = {"name": item.nodeid, "seconds": seconds, "lines": lines}

    def tests_for(self, mutant, outcome):
        function, statement = mutant["function"], set(mutant["statement"])
        reaching = [key for key, test in self.tests.items() if statement & {*test["lines"].get(function, ())}]
        if function.startswith(UNTRACED):
            # Python does not trace a tracer or what it calls, so any test of a proof may reach these too.
            step = next(each["function"] for each in self.mutants if PROOF_STEP in each["function"])
            reaching += [
                key for key, test in self.tests.items() if step in test["lines"] and key not in reaching
            ]
        outcome["reached"] = bool(reaching)
        rank, earlier = {}, Counter()
        for key in sorted(reaching, key=lambda key: self.tests[key]["seconds"]):
            test = self.tests[key]
            # Another case of the same test, or on the same lines, is less likely to find something new.
            name, route = test["name"].partition("[")[0], frozenset(test["lines"].get(function, ()))
            earlier.update([name, route])
            luck = 1 / earlier[name] + 3 / earlier[route] + 5 * self.kills[mutant["function"]][key]
            luck += 50 * self.kills[mutant["function"], mutant["line"]][key]
            rank[key] = (key != outcome.get("killer"), test["seconds"] / luck)
        chosen, left = [], self.options.budget
        for key in sorted(rank.keys() - outcome["passed"], key=rank.get):
            if self.tests[key]["seconds"] <= left or key == outcome.get("killer"):
                chosen.append(key)
                left -= self.tests[key]["seconds"]
        return chosen

    def note_kill(self, mutant, key):
        self.kills[mutant["function"]][key] += 1
        self.kills[mutant["function"], mutant["line"]][key] += 1

    def try_mutants(self):
        running, uses = {}, made_methods({mutant["function"].partition(":")[0] for mutant in self.mutants})

        def attempt(mutant, keys, output):
            install(mutant, uses)
            for key in keys:
                signal.setitimer(signal.ITIMER_PROF, SLOWDOWN * self.tests[key]["seconds"] + SPARE_SECONDS)
                runtestprotocol(self.items[key], log=False)
                output.write(b".")
            signal.setitimer(signal.ITIMER_PROF, 0)

        def collect():
            pid, status = os.wait()
            mutant, keys, output = running.pop(pid)
            outcome, passed = self.outcomes[mutant["name"]], len(written(output))
            code = os.waitstatus_to_exitcode(status)
            outcome["passed"] += keys[:passed]
            # FLINT aborts when it divides by zero or runs out of memory.
            if code in (FAILED, -signal.SIGPROF, -signal.SIGABRT, -signal.SIGFPE):
                status = "timeout" if code == -signal.SIGPROF else "killed"
                outcome.update(status=status, killer=keys[passed], passed=[])
                self.note_kill(mutant, keys[passed])
            elif code:
                print(f"{mutant['name']} ended with status {code}, and counts as a survivor", file=sys.stderr)

        pending = []
        for mutant in self.mutants:
            outcome = self.outcomes.setdefault(mutant["name"], {"status": "survived", "passed": []})
            wanted = mutant["name"] in self.wanted
            if outcome["status"] != "survived" and outcome["killer"] in self.tests:
                self.note_kill(mutant, outcome["killer"])
                if not (wanted and self.options.again):
                    continue
            outcome["status"] = "survived"
            if wanted:
                pending.append(mutant)
        for done, mutant in enumerate(pending):
            if keys := self.tests_for(mutant, self.outcomes[mutant["name"]]):
                pid, output = fork(lambda output, mutant=mutant, keys=keys: attempt(mutant, keys, output))
                running[pid] = mutant, keys, output
            if len(running) == self.options.jobs:
                collect()
            self.save_now_and_then(f"{done} of {len(pending)} mutants")
        while running:
            collect()


def choose(mutants, options):
    """A sample is uniform: it takes the mutants whose names, hashed with the seed, come first."""
    counted = [each for each in mutants if not each["wording"] and re.search(options.only, each["function"])]
    counted = [each for each in counted if not (options.no_guesses and only_guesses(each))]
    drawn = sorted((each["name"] for each in counted), key=lambda name: digest(f"{options.seed} {name}"))
    names = set(drawn[: options.sample])
    print(f"{len(names)} of {len(counted)} mutants, without {sum(m['wording'] for m in mutants)} of wording")
    return [each for each in counted if each["name"] in names]


def report(mutants, outcomes, options):
    parts = defaultdict(Counter)
    for mutant in mutants:
        path, outcome = mutant["name"].partition(":")[0], outcomes[mutant["name"]]
        status = outcome["status"] if outcome["status"] != "survived" or outcome["reached"] else "unreached"
        if status in options.list:
            print(f"{path}:{mutant['line']} {status}: {'  ->  '.join(mutant['change'])}")
        room = Path(path).parts[1].replace("theorems", "proving")
        parts["guesses" if only_guesses(mutant) else room][status] += 1
    guesses = parts.pop("guesses", None)
    parts["exact code"] = sum(parts.values(), Counter())
    if guesses:
        parts.update(guesses=guesses, all=parts["exact code"] + guesses)
    columns = ["killed", "timeout", "survived", "unreached"]
    print(f"{'':14}" + "".join(f"{name:>10}" for name in ["mutants", *columns, "score"]))
    for name, counts in parts.items():
        caught, total = counts["killed"] + counts["timeout"], counts.total()
        row = f"{name:14}{total:10}" + "".join(f"{counts[each]:10}" for each in columns)
        low, high = binomtest(caught, total).proportion_ci(method="wilson")
        print(
            f"{row}{caught / total:10.1%}" + f"  95% interval {low:.1%} to {high:.1%}" * bool(options.sample)
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--budget", type=float, default=1e9, help="CPU seconds of further tests for each mutant"
    )
    parser.add_argument("--only", default="", help="a pattern that the path of a mutant's file must hold")
    parser.add_argument("--no-guesses", action="store_true", help="leave out the code that only guesses")
    parser.add_argument("--sample", type=int, help="try only this many mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    parser.add_argument("--again", action="store_true", help="try the mutants that were killed before, too")
    parser.add_argument("--list", nargs="+", default=[], choices=["timeout", "survived", "unreached"])
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    RESULTS.parent.mkdir(exist_ok=True)
    empty = {"mutants": {}, "tests": {}, "outcomes": {}, "modules": []}
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else empty
    paths = [path for pattern in config().only_mutate for path in sorted(Path().glob(pattern))]
    keys = {digest(f"{path}{path.read_text()}{config().disable_mutation_types}"): path for path in paths}
    results["mutants"] = {key: results["mutants"].get(key) or list(mutants_of(keys[key])) for key in keys}
    mutants = [mutant for group in results["mutants"].values() for mutant in group]
    chosen = choose(mutants, options)
    arguments = [
        "-qq",
        "--capture=sys",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:faulthandler",
        *config().pytest_add_cli_args_test_selection,
    ]
    try:
        if status := pytest.main(arguments, plugins=[Runner(mutants, chosen, results, options)]):
            return status
    finally:
        RESULTS.write_text(json.dumps(results))
    report(chosen, results["outcomes"], options)
    return 0


if __name__ == "__main__":
    sys.exit(main())
