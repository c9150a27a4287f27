from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action
from tariffs.models import Tariff

add_action("tariff", _("Effect on bills"), "tariff-effect", when=lambda tariff: tariff.status == Tariff.Status.DRAFT)
