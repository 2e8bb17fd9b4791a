"""Tables of Markov parameters or covariances, to and from the objects in their JSON files."""

from functools import partial
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, located, quoted
from exactlss.common.setting import SETTING_KEYS
from exactlss.common.words import Word, checked_word
from exactlss.files.documents import GENERAL_VERSION, VERSION, Document, check_keys, check_version, newer_keys
from exactlss.systems import showing
from exactlss.systems.tables import CovarianceTable, MarkovTable, lift_of
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import texts

Table = MarkovTable | CovarianceTable


def is_table(document: Document) -> bool:
    return "A" not in document and not {"markov", "yy", "yu", "Tyy"}.isdisjoint(document)


def _values(document: Document, key: str) -> dict[Word, Any]:
    items, values = document[key], {}
    if not isinstance(items, list):
        raise InputError(f"{key}: expected a list of objects with 'word' and 'value', found {quoted(items)}")
    for number, item in enumerate(items):
        with located(f"{key}, item {number}"):
            if not isinstance(item, dict) or item.keys() != {"word", "value"}:
                raise InputError(f"expected an object with 'word' and 'value', found {quoted(item)}")
            word = checked_word(item["word"], None)
            if word in values:
                raise InputError(f"the word {quoted(word)} appears twice")
        values[word] = item["value"]
    return values


def table_of(document: Document) -> Table:
    check_version(document, GENERAL_VERSION)
    parameters = document.get("parameters", ())
    if "markov" in document:
        check_keys(document, ("version", "parameters", "modes", "markov"), ("lift", *SETTING_KEYS))
        values = _values(document, "markov")
        table = partial(MarkovTable, values, document.get("modes"), parameters=parameters)
        return table(**newer_keys(document, ("lift", *SETTING_KEYS), table))
    check_keys(document, ("version", "parameters", "p", "Qu", "Tyy", "yu", "yy"))
    for key in ("p", "Tyy", "yy", *["Qu"] * ("yu" in document)):
        if key not in document:
            raise InputError(f"{key} is missing from the table of covariances")
    yu = _values(document, "yu") if "yu" in document else None
    return CovarianceTable(
        document["p"], document.get("Qu"), yu, _values(document, "yy"), document["Tyy"], parameters=parameters
    )


def _items(table: MarkovTable) -> list[Document]:
    return [{"word": list(word), "value": texts(value)} for word, value in unwrapped(table).values.items()]


def _heading(matrices: list[Matrix]) -> Document:
    names = sorted({str(name) for matrix in matrices for name in matrix.field.parameters})
    return {"version": VERSION} | ({"parameters": names} if names else {})


def table_document(table: Table) -> Document:
    if isinstance(table, MarkovTable):
        setting = lift_of(table).setting.stated
        general = showing.texts(setting) | ({"lift": list(table.lift)} if table.lift else {})
        heading = _heading([unwrapped(table).first, *showing.matrices(setting)])
        heading |= {"version": GENERAL_VERSION} if general else {}
        return heading | general | heading | {"modes": table.modes, "markov": _items(table)}
    inner = unwrapped(table)
    document = _heading([inner.p, inner.Qu, *inner.Tyy, unwrapped(table.yu).first, unwrapped(table.yy).first])
    document |= {"p": texts(inner.p)[0], "Tyy": list(map(texts, inner.Tyy)), "yy": _items(table.yy)}
    return document | ({"Qu": texts(inner.Qu), "yu": _items(table.yu)} if table.inputs else {})
