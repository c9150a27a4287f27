from collections.abc import Iterator

from django.db.models import Sum
from django.utils.translation import gettext as _

from invoicing.forecasts.models import Schedule


def schedules_add_up() -> Iterator[str]:
    rows = Schedule.objects.values_list("number", "total").annotate(Sum("instalments__amount"))
    for number, total, instalments in rows.iterator():
        if total != instalments:
            yield _("The totals of %(number)s do not follow from its lines.") % {"number": number}


CHECKS = [schedules_add_up]
