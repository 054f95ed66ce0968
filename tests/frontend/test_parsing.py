"""The parser's stored tables, and what it makes of damaged text."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcompile._base.errors import ModelError, Source
from relcompile._frontend.syntax import grammar
from relcompile._frontend.syntax.clean import clean
from relcompile._frontend.syntax.parser import parse

ROOT = Path(__file__).parents[2]
FILES = sorted([*ROOT.glob("examples/**/*.rel"), *ROOT.glob("relcompile/**/*.rel")])
MANUAL = re.findall(r"```rel\n(.*?)```", (ROOT / "docs/language.md").read_text("utf-8"), re.DOTALL)
TEXTS = [clean(Source("m", x)) for x in [*(path.read_text("utf-8") for path in FILES), *MANUAL]]
LINES = sorted({line for text in TEXTS for line in text.splitlines()})
WORDS = [*"()[]{},.:;=+-*/^\n ", "..", "--", "->", "**", "1", "2.5e3", "h", "%", '"x"', "`a b`"]
WORDS += ["not", "notes", "or", "order", "in", "for", "from", "import", "ends", "works", "links"]


def test_the_examples_and_the_manual():
    assert len(TEXTS) > 20
    assert all(parse(Source("m", text)) for text in TEXTS)


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.sampled_from(LINES), st.integers(0, 80), st.integers(0, 3), st.sampled_from(WORDS))
def test_a_damaged_line_parses_or_is_refused_at_a_place(line, place, removed, word):
    place %= len(line) + 1
    damaged = line[:place] + word + line[place + removed :]
    for text in (damaged, f"network n {{ {damaged} }}"):
        try:
            assert isinstance(parse(Source("m", text)), tuple)
        except ModelError as error:
            assert error.line in (1, 2)


@pytest.fixture
def built(tmp_path, monkeypatch):
    """A copy of the grammar, beside tables made as the build makes them."""
    text, tables = tmp_path / "copy.lark", tmp_path / "copy.tables"
    text.write_bytes(grammar.GRAMMAR.read_bytes())
    subprocess.run([sys.executable, "-P", grammar.__file__, tables], check=True)
    monkeypatch.setattr(grammar, "GRAMMAR", text)
    monkeypatch.setattr(grammar, "TABLES", tables)
    return grammar.lark_parser.__wrapped__


def test_the_tables_of_the_build_are_used(built, monkeypatch):
    monkeypatch.delattr(grammar, "_from_grammar")
    assert built().parse("1 + 2", start="expression").data == "arithmetic"


def test_the_tables_of_another_grammar_are_not_used(built):
    text = grammar.GRAMMAR.read_text("utf-8")
    grammar.GRAMMAR.write_text(text.replace('PLUS: "+"', 'PLUS: "@"'), "utf-8")
    assert built().parse("1 @ 2", start="expression").data == "arithmetic"


def test_damaged_tables_are_made_again(built):
    damaged = grammar.TABLES.read_bytes()[:5000]
    grammar.TABLES.write_bytes(damaged)
    assert built().parse("1 + 2", start="expression").data == "arithmetic"
    assert grammar.TABLES.stat().st_size > len(damaged)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*WORDS, "\n", "\n", "a", "#", "–", "“", "×"]), max_size=20))
def test_a_long_text_is_cleaned_like_a_short_one(words):
    def cleaned(padding):
        try:
            return clean(Source("m", "".join(words) + padding)).rstrip()
        except ModelError as error:
            return error.message, error.line

    assert cleaned("") == cleaned(" " * 6000)


def test_a_bracket_that_another_kind_closes_names_both_places():
    with pytest.raises(ModelError) as caught:
        clean(Source("m", "block b = series(x,\n  y]"))
    assert (caught.value.line, caught.value.hint) == (1, "add ) before the ] on line 2")
