from django.urls import URLPattern, re_path

from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.views import downloads, uploads

_PK = r"(?P<pk>[0-9]{1,18})"
_FORMAT = r"(?P<file_format>csv|xlsx)"


def upload_urls(importer: type[Importer]) -> list[URLPattern]:
    """The upload screens of one importer. The first is named `import-` and the importer's name."""
    routes: list[tuple[str, type[uploads.ImportPage], str]] = [
        ("", uploads.NewUpload, ""),
        (rf"template\.{_FORMAT}", downloads.Template, "-template"),
        (f"headers/{_PK}/forget/", uploads.ForgetHeader, "-forget"),
        (f"{_PK}/", uploads.UploadDetail, "-detail"),
        (f"{_PK}/columns/", uploads.MapColumns, "-columns"),
        (f"{_PK}/load/", uploads.LoadUpload, "-load"),
        (f"{_PK}/restart/", uploads.RestartUpload, "-restart"),
        (f"{_PK}/discard/", uploads.DiscardUpload, "-discard"),
        (rf"{_PK}/rejected\.{_FORMAT}", downloads.RejectedRows, "-rejected"),
    ]
    return [
        re_path(
            f"^import/{importer.name}/{route}$", view.as_view(importer=importer), name=f"import-{importer.name}{suffix}"
        )
        for route, view, suffix in routes
    ]
