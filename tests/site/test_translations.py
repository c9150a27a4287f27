import shutil

import pytest

from gasbilling import translations


@pytest.mark.skipif(not shutil.which("xgettext"), reason="gettext is not installed")
def test_every_string_is_translated():
    assert [entry.msgid for entry in translations.missing()] == []


def test_translations_keep_their_placeholders():
    assert translations.mismatched() == []


def test_the_compiled_catalogue_is_up_to_date():
    assert (translations.CATALOGUE_DIR / "django.mo").read_bytes() == translations.compiled(), "run make messages"
