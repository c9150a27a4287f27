from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from django.views.i18n import set_language

from gasbilling.common.ui.roles import Role, requires
from gasbilling.site.dashboard import Dashboard

public = requires(Role.PUBLIC, write_role=Role.PUBLIC)

urlpatterns = [
    path("", Dashboard.as_view(), name="dashboard"),
    path("login/", public(LoginView.as_view(template_name="site/login.html")), name="login"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("language/", public(set_language), name="set-language"),
]
