"""How a call to KSeF can fail. No message holds a secret."""

from gasbilling.common.errors import Refusal


class KsefFault(Refusal):
    """`retry_after` is the pause that KSeF asked for, in seconds."""

    def __init__(self, message: object, *, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unavailable(KsefFault):
    """No usable answer came, so the request may or may not have taken effect. Time alone can mend it."""


class TryLater(Unavailable):
    """KSeF did nothing and rejected nothing: it is busy, or what was asked for is not ready."""


class Paced(Unavailable):
    """Our own count says that one more call of this kind would pass KSeF's limit."""


class LoginFailed(KsefFault):
    """The credentials are wrong, expired or lack a permission. Someone has to change them."""


class Forbidden(LoginFailed):
    """The login works and may not do this, such as read a session that another subject opened."""


class RequestRefused(KsefFault):
    """KSeF understood the request and did not carry it out."""


class InvalidXml(Refusal):
    """The invoice cannot be expressed in FA(3)."""
