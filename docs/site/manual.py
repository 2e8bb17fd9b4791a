"""Makes the README the site's first page, and brings along every file outside docs/ that a page links to."""

import posixpath
import re
from pathlib import Path

from markdown import Extension
from markdown.inlinepatterns import SimpleTextInlineProcessor
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parents[2]
# Code is matched too, so that nothing in it is taken for a link.
CODE_OR_LINK = re.compile(r"^```.*?^```|`[^`]*`|\]\((?!\w+:)(?P<target>[^)#\s]+)", re.MULTILINE | re.DOTALL)
SERVED_AS_THEY_ARE = (".ipynb", ".pdf", ".png", ".svg")


class Indices(Extension):
    """A bracket straight after a letter, as in P[i][j], opens an index and not a link."""

    def extendMarkdown(self, md):
        after_code_and_before_links = 175
        md.inlinePatterns.register(
            SimpleTextInlineProcessor(r"(?<=\w)(\[)"), "index", after_code_and_before_links
        )


# It comes before mkdocstrings, which copies the extensions for the docstrings.
@event_priority(50)
def on_config(config):
    config.markdown_extensions.append(Indices())


def place_of(path):
    """Where a file of the repository stands in the site."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # MkDocs leaves out names that begin with a dot.
    place = "repository/" + path.removeprefix(".")
    return place if path.endswith((".md", *SERVED_AS_THEY_ARE)) else f"{place}.md"


def relinked(path):
    """A page's text with its links as the site needs them, and the files that they lead to."""
    targets = []

    def moved(match):
        if not match["target"]:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), match["target"]))
        targets.append(f"{target}/README.md" if (ROOT / target).is_dir() else target)
        return "](" + posixpath.relpath(place_of(targets[-1]), posixpath.dirname(place_of(path)) or ".")

    return CODE_OR_LINK.sub(moved, (ROOT / path).read_text("utf-8")), targets


def on_files(files, config):
    pages = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    # The menu has the pages in the order in which the README last names them: that of its table.
    named = [path for path in relinked("README.md")[1] if path in pages]
    ordered = reversed(dict.fromkeys(reversed(named)))
    config.nav = [{"Home": "index.md"}, {"Manual": [*map(place_of, dict.fromkeys([*ordered, *pages]))]}]

    waiting, seen = ["README.md", *pages], set()
    while waiting:
        path = waiting.pop()
        # MkDocs itself reports a link to a file that is missing.
        if path in seen or not (ROOT / path).is_file():
            continue
        seen.add(path)
        if path.endswith(".md"):
            content, targets = relinked(path)
            waiting += targets
        elif path.endswith(SERVED_AS_THEY_ARE):
            content = (ROOT / path).read_bytes()
        else:
            language = Path(path).suffix.removeprefix(".") or "text"
            content = f"# {path}\n\n````{language}\n{(ROOT / path).read_text('utf-8')}\n````\n"
        if old := files.get_file_from_path(place_of(path)):
            files.remove(old)
        files.append(
            File.generated(config, place_of(path), content=content, inclusion=InclusionLevel.NOT_IN_NAV)
        )
    return files
