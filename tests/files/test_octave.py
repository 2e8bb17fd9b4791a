"""The reader of scripts against Octave, on seeded random scripts."""

import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from exactlss.files.script.running import Script
from exactlss.files.script.values import Unknown

pytestmark = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")

NAMES = "abc"
ATOMS = ["1", "2", "3", "0.5", "2.", ".25", "5e-1", "1d0", *NAMES * 3, "k{1}", "k{end}", "p.x"]
INDICES = ["1", "2", "3", ":", ":", "end", "end+1", "end - 1", "1:2", "2:end", "[2 1]", "[1; 2]", "end:-1:1"]
# E stands for an expression, I for a subscript, N for a name and S for a size.
FORMS = """E + E|E - E|E -E|E*E|E .* E|E/E|E./E|E\\E|E.\\E|-E|+E|(E)|(E)'|N'|N.'|E^2|E^-1|E.^2|2^-S^2|-2^S|N^S'
|[E E]|[E, E]|[E; E]|[E -E]|[E - E]|[N' N']|[N (E)]|[E ...\n E]|[E\n E]|[E, []]|[1 : S]|S:-1:1|0:0.5:S
|N(I)|N(I, I)|N(I, I, I)|eye(S)|eye(S, S)|zeros(S, S)|ones(S, S, S)|ones(size(N))|size(E)|size(E, S)|numel(E)
|length(E)|diag(E)|diag(E, -1)|inv(E)|det(E)|trace(E)|blkdiag(E, E)|kron(E, E)|repmat(E, S, S)|reshape(E, S, [])
|cat(S, E, E)|horzcat(E, E)|vertcat(E, E)|transpose(E)|sqrt(2)|conv([1 2], E)"""
STATEMENTS = [
    *["N = E;"] * 6,
    *["N(I, I) = E;", "N(I) = E;", "N(I, I, I) = E;", "N(I, I) = [];", "N(I) = [];", "N += E;"],
    *["clear a; a(I, I) = E;", "clear b; b(:, :, S) = E;", "k{I} = E;", "k{1}(I, I) = E;", "p.x(I) = E;"],
    *["[a, b] = size(E);", "N = E; % N = 7", "%{\n%{\n%}\nN = 7\n%}", "disp('it''s % N = 7'); N = E;"],
]
START = "a = [1 2; 3 5]; b = [2 -1]; c = 3; k = {[1; 4], [0 1; 1 1]}; p.x = [1 2 3];\n"
DRIVER = """warning('off', 'all');
for number = 0:%d
  clear -x number
  try
    evalc(sprintf('source("s%%d.m")', number));
    for [value, name] = struct('a', a, 'b', b, 'c', c, 'k', k{1}, 'p', p.x)
      printf('%%d %%s;%%s;%%s\\n', number, name, num2str(size(value)), sprintf('%%.17g ', full(value)));
    end
  end
end
"""


def filled(form, chance, depth):
    choices = {
        "I": INDICES,
        "N": NAMES,
        "S": "123",
        "E": FORMS.replace("\n|", "|").split("|") if depth else ATOMS,
    }
    return "".join(
        filled(chance.choice(choices[x]), chance, chance.randrange(depth or 1)) if x in choices else x
        for x in form
    )


@np.errstate(all="ignore")
def compare(folder, seed, count):
    """The number of variables that both read, and the number that Octave alone did."""
    chance, scripts, agreed, unread = random.Random(seed), [], 0, 0
    for number in range(count):
        text = START + "\n".join(filled(form, chance, 2) for form in chance.choices(STATEMENTS, k=2))
        # ++c adds one in Octave, and nothing in MATLAB.
        text = re.sub(r"([-+])(?=\1)", r"\1 ", text)
        (folder / f"s{number}.m").write_text(text + "\n")
        scripts.append(text)
    (folder / "driver.m").write_text(DRIVER % (count - 1))
    run = subprocess.run(
        ["octave-cli", "-qf", "driver.m"], cwd=folder, capture_output=True, text=True, check=True
    )
    ours = {}
    for line in run.stdout.splitlines():
        place, shape, entries = line.split(";")
        number, name = place.split()
        if number not in ours:
            ours[number] = Script()
            ours[number].run(scripts[int(number)] + "\nk = k{1}; p = p.x;")
        value, text = ours[number].names[name], scripts[int(number)]
        if isinstance(value, Unknown):
            unread += 1
            continue
        assert value.shape == tuple(map(int, shape.split())), text
        expected = np.array(entries.split(), float)
        assert np.allclose([float(x) for x in value.ravel("F")], expected, rtol=1e-9, atol=1e-9), text
        agreed += 1
    return agreed, unread


@pytest.mark.parametrize("count", [100, pytest.param(3000, marks=pytest.mark.slow)])
def test_random_scripts_leave_what_octave_leaves(tmp_path, count):
    agreed, unread = compare(tmp_path, count, count)
    # Least squares, singular matrices and the like are not read.
    assert agreed > count and unread < agreed / 20
