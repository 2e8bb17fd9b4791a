"""Checks a certificate of exactlss, with the standard library alone: python -I -S checker.py CERTIFICATE

It works out what the witnesses prove, without search, and accepts only if the claims say exactly that.
Exit status: 0 valid, 1 invalid, 2 unreadable. See docs/certificates.md, and the README.md beside this.
"""

import ast
import sys
from pathlib import Path

__all__ = ["LIMITS", "Invalid", "Unreadable", "check", "script"]
_PARTS = Path(__file__).with_name("checks")


def script() -> str:
    """The files of checks/ as one script that runs alone. Each stands after those that it imports."""
    imports: set[str] = set()
    bodies: dict[str, str] = {}

    def include(part: str) -> None:
        text = (_PARTS / f"{part}.py").read_text("utf-8")
        tree = ast.parse(text)
        heading = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        for node in heading:
            if isinstance(node, ast.Import) or not node.level:
                imports.add(ast.unparse(node))
            elif node.module not in bodies:
                include(str(node.module))
        body = "\n".join(text.splitlines()[heading[-1].end_lineno :]).strip()
        title = f"---- {part}: {ast.get_docstring(tree)}"
        bodies[part] = "".join(f"# {line}".rstrip() + "\n" for line in title.splitlines()) + f"\n{body}"

    include("main")
    top = f'"""{__doc__}"""\n\n' + "\n".join(sorted(imports))
    return "\n\n\n".join([top, *bodies.values(), 'if __name__ == "__main__":\n    main()\n'])


if __name__ != "__main__":
    from exactlss.certificates.checks.main import check
    from exactlss.certificates.checks.reading import LIMITS, Invalid, Unreadable
elif _PARTS.is_dir():
    exec(script(), {"__name__": "__main__"})
else:
    print("error: for a copy that runs alone, use: exactlss check --show-checker", file=sys.stderr)
    sys.exit(2)
