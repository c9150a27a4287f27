from typing import Any

from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from customers.ui.pages import trail
from gasbilling.common.ui.links import Link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.site.timeline import timeline


class TimelinePanel(Page):
    role, model, template_name, limit = Role.READER, Customer, "site/timeline_panel.html", 12

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        events = timeline(self.object, today=self.today, limit=self.limit + 1)
        waiting = self.object.remarks.filter(done_on=None, follow_up_on__isnull=False).order_by("follow_up_on")
        return super().get_context_data(events=events[: self.limit], more=len(events) > self.limit, waiting=waiting)


class TimelinePage(TimelinePanel):
    title, template_name, limit = _("Timeline"), "site/timeline.html", 1000

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.object)
