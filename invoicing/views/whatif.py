"""The page, and the fragment that does one step and asks for the next. The browser carries the result between them."""

from collections import Counter
from decimal import Decimal
from typing import Any

from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.money import divide_whole, round_to
from gasbilling.common.ui import charts
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.drafting import holds
from invoicing.whatif.rerating import Change
from invoicing.whatif.study import Study, last_twelve_months
from invoicing.whatif.tally import HIGHEST_TENTHS, Tally
from tariffs.models import Tariff
from tariffs.succession import gaps_of
from tariffs.ui.pages import version_of_tariff

_MOST_BARS = 13


class EffectPage(Page):
    role, model = Role.ADMINISTRATOR, Tariff
    title, template_name = _("Effect on bills"), "whatif/page.html"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Tariffs"), "tariffs:list"), Link(self.object, self.object.get_absolute_url())]

    def get_actions(self) -> list[Link]:
        if self.object.status != Tariff.Status.DRAFT:
            return []
        pk = self.object.pk
        return [
            link(_("Edit"), "tariffs:edit", pk),
            link(_("Review and activate"), "tariffs:activate", pk, style="primary"),
        ]


class EffectStep(Page):
    role, model, template_name = Role.ADMINISTRATOR, Tariff, "whatif/result.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        # A draft edited meanwhile has another salt, so its study starts again.
        salt = f"study {self.object.pk} {version_of_tariff(self.object)}"
        gaps = gaps_of(self.object)
        study = None if gaps else self._study_so_far(salt)
        if study is None:
            return super().get_context_data(gaps=gaps, **kwargs)
        study.advance(self.object)
        state = signing.dumps(study.as_json(), salt=salt, compress=True)
        return super().get_context_data(study=study, state=state, **_shown(study.tally), **kwargs)

    def _study_so_far(self, salt: str) -> Study | None:
        try:
            return Study.from_json(signing.loads(self.request.POST.get("state", ""), salt=salt))
        except signing.BadSignature:
            months = last_twelve_months(self.object.issuer_id)
            return Study(months) if months else None


def _shown(tally: Tally) -> dict[str, Any]:
    named = [pk for pk, _what in [*tally.by_amount, *tally.by_percent, *tally.problems]]
    contracts = Contract.objects.select_related("customer").in_bulk(named)
    return {
        "tally": tally,
        "total": _figures(tally.total),
        "groups": [(code, tally.contracts_by_group[code], _figures(c)) for code, c in sorted(tally.revenue.items())],
        "rankings": [
            (heading, [(contracts[pk], _figures(change)) for pk, change in rows])
            for heading, rows in (
                (_("Most affected, in złoty"), tally.by_amount),
                (_("Most affected, in percent"), tally.by_percent),
            )
        ],
        "problems": [(contracts[pk], holds.describe(problem)) for pk, problem in tally.problems],
        "chart": _chart(tally.spread) if tally.spread else "",
    }


def _signed(value: Decimal, places: int) -> str:
    return f"{'+' if value > 0 else ''}{formatting.number(value, places)}"


def _figures(change: Change) -> dict[str, Any]:
    percent = "—" if change.percent is None else f"{_signed(round_to(change.percent, 1), 1)}%"
    return change._asdict() | {"difference": _signed(change.difference, 2), "percent": percent}


def _chart(spread: Counter[int]) -> str:
    """Contracts by the change of their bills, rounded to the finest step that gives few enough bars."""
    low, high = min(spread), max(spread)
    width = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if (high - low) / step < _MOST_BARS - 1)
    bars: Counter[int] = Counter()
    for tenths, count in spread.items():
        bars[divide_whole(tenths, width)] += count
    steps = range(min(bars) - 1, max(bars) + 2)
    labels = [f"{'≥' if n * width == HIGHEST_TENTHS else ''}{_signed(Decimal(n * width) / 10, 0)}%" for n in steps]
    series = charts.Series(_("Contracts"), [bars[n] or None for n in steps])
    return charts.bar_chart(labels, series, title=_("Contracts by the change in their bills"), width=900)
