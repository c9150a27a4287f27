"""A seller's logo. It is drawn again as a plain PNG, so nothing else that the file held reaches an invoice."""

import hashlib
import io

from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from tariffs.models import Issuer
from tariffs.services.records import Author, save_changes

MAX_BYTES = 2 * 1024 * 1024
_MOST_PIXELS = 16_000_000
# About 250 dpi at the size printed. Every PDF carries a copy.
_STORED_SIZE = (600, 240)


@transaction.atomic
def set_logo(*, issuer: Issuer, content: bytes | None, user: Author = None) -> None:
    """None takes the logo off. The old file stays, since issued documents name it."""
    stored = None
    if content is not None:
        png = _redrawn(content)
        stored = storage.store(f"logo/{hashlib.sha256(png).hexdigest()}.png", png)
    save_changes(Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk), {"logo": stored}, user)


def _redrawn(content: bytes) -> bytes:
    too_large = Refusal(_("A logo may have 2 MB and 16 million pixels at most."), field="logo")
    if len(content) > MAX_BYTES:
        raise too_large
    try:
        # WeasyPrint makes Pillow load truncated images, in the whole process.
        Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]).verify()
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as source:
            if source.width * source.height > _MOST_PIXELS:
                raise too_large
            image = ImageOps.exif_transpose(source).convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise Refusal(_("This is not a readable PNG or JPEG image."), field="logo") from None
    image.thumbnail(_STORED_SIZE)
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    paper.save(png := io.BytesIO(), "PNG", optimize=True)
    return png.getvalue()
