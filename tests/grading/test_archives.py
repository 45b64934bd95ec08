"""An archive's kind is told from its content, whatever it is called and whatever it holds."""

import gzip
import json

import pytest

from desim import InputError, limits
from desim.grading.archives import files_of
from tests.grading.test_grade import RUN
from tests.grading.test_handing_in import RIGHT, lay, packed

WORK = {"main.py": b"print()"}
ZIP = packed("zip", WORK)


def read(write, content, name="work.zip"):
    return {"/".join(file.parts): file.content for file in files_of(write(content, name))}


@pytest.mark.parametrize("compression", ["", "gz", "bz2", "xz"])
@pytest.mark.parametrize("first", ["PKG-INFO", "PK/a", "PK\x03\x04", "BZh91AY&SY", "Rar!\x1a\x07"])
def test_a_tar_whose_first_name_looks_like_a_signature(first, compression, write):
    files = {first: b"text", **WORK}
    assert read(write, packed(compression, files), "work.tar") == files


def test_such_a_tar_is_graded_alone_and_inside_a_zip(cli):
    tar = packed("", {"PKG-INFO": b"", "main.py": RIGHT})
    lay({"class/ann.tar": tar, "class/bob.zip": packed("zip", {"work.tar": tar})})
    marks = json.loads(cli("grade 6 class --cases 1 --json", *RUN))["submissions"]
    assert [mark["verdict"] for mark in marks] == ["passed", "passed"]


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(ZIP, id="zip"),
        pytest.param(b"#!/usr/bin/env python3\n" + ZIP, id="zip after a script"),
        pytest.param(gzip.compress(ZIP), id="compressed zip"),
        pytest.param(packed("", WORK), id="tar"),
        pytest.param(gzip.compress(packed("gz", WORK)), id="tar compressed twice"),
    ],
)
@pytest.mark.parametrize("name", ["work.zip", "work.tar.gz"])
def test_the_name_plays_no_part(content, name, write):
    assert read(write, content, name) == WORK


@pytest.mark.parametrize(("outer", "inner"), [("", "zip"), ("zip", "")])
def test_an_archive_is_not_taken_for_one_that_it_holds(outer, inner, write):
    files = {"old": packed(inner, WORK)}
    assert read(write, packed(outer, files)) == files


@pytest.mark.parametrize("kind", ["zip", "", "gz"])
def test_an_empty_archive_holds_nothing(kind, write):
    assert read(write, packed(kind, {})) == {}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(b"Rar!\x1a\x07\x01\x00" + ZIP, "hand in a zip", id="rar"),
        pytest.param(b"7z\xbc\xaf\x27\x1c\x00\x04", "hand in a zip", id="7z"),
        pytest.param(b"PKG = 1\n", "neither a zip nor a tar", id="text"),
        pytest.param(b"", "neither a zip nor a tar", id="no bytes"),
        pytest.param(gzip.compress(b"text"), "neither a zip nor a tar", id="compressed text"),
        pytest.param(ZIP[:-30], "cannot be read", id="zip cut short"),
    ],
)
def test_what_is_no_archive_is_refused_with_the_cause(content, cause, write):
    with pytest.raises(InputError, match=cause):
        read(write, content)


def test_the_limit_holds_in_every_layer(write):
    too_large = gzip.compress(bytes(2 * limits.SUBMISSION_BYTES), compresslevel=1)
    with pytest.raises(InputError, match="holds more than"):
        read(write, gzip.compress(too_large))
