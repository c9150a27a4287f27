"""QR codes as data URIs, for `<img class="qr" src="…">`."""

import base64
import io
from decimal import Decimal

import segno
from PIL import Image

_NAME_LENGTH, _TITLE_LENGTH = 20, 32
_PIXELS_A_MODULE = 4
# Any mask scans. Scoring all eight for the best-looking one costs five times the rest of the work.
_MASK = 2
_GREYS = bytes([255, 0]).ljust(256, b"\0")


def qr_image(text: str) -> str:
    """Has no margin of its own: leave four modules of white around it."""
    rows = segno.make_qr(text, error="m", boost_error=False, mask=_MASK, encoding="utf-8").matrix
    image = Image.frombytes("L", (len(rows), len(rows)), b"".join(rows).translate(_GREYS))
    output = io.BytesIO()
    image.resize((len(rows) * _PIXELS_A_MODULE,) * 2, Image.Resampling.NEAREST).save(output, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(output.getvalue()).decode()


def _field(text: str, length: int) -> str:
    kept = "".join(character if character.isprintable() and character != "|" else " " for character in text)
    return " ".join(kept.split())[:length].strip()


def payment_payload(*, nip: str, account: str, amount: Decimal, name: str, title: str) -> str:
    """The Polish banks' format for a transfer."""
    grosze = f"{int(amount.scaleb(2)):06d}"
    return "|".join([nip, "PL", account, grosze, _field(name, _NAME_LENGTH), _field(title, _TITLE_LENGTH), "", "", ""])


def payment_qr(*, nip: str, account: str, amount: Decimal, name: str, title: str) -> str:
    """The seller's NIP and name. Empty where there is nothing to pay, or no account to pay to."""
    if amount <= 0 or not account:
        return ""
    return qr_image(payment_payload(nip=nip, account=account, amount=amount, name=name, title=title))
