from typing import Any

from django.utils.translation import gettext as _

from invoicing.documents.comparison import comparisons
from invoicing.models import Invoice
from invoicing.ui.contracts import Panel


class ComparisonPanel(Panel):
    model, template_name = Invoice, "invoicing/comparison_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        titles = (_("Against the previous invoice"), _("Against a year before"))
        found = [pair for pair in zip(titles, comparisons(self.object), strict=True) if pair[1]]
        return super().get_context_data(comparisons=found, **kwargs)
