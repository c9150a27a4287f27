from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role


class Dashboard(Page):
    role = Role.READER
    title = _("Dashboard")
    template_name = "site/dashboard.html"
