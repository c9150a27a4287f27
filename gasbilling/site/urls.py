from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from gasbilling.common.ui.roles import Role, requires
from gasbilling.site.access import login_views, user_views
from gasbilling.site.dashboard import Dashboard
from gasbilling.site.operations.health import health

public = requires(Role.PUBLIC, write_role=Role.PUBLIC)

urlpatterns = [
    path("", Dashboard.as_view(), name="dashboard"),
    path("health/", health, name="health"),
    path("language/", public(set_language), name="set-language"),
    path("setup/", login_views.Setup.as_view(), name="setup"),
    path("login/", login_views.Login.as_view(), name="login"),
    path("login/code/", login_views.LoginCode.as_view(), name="login-code"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("me/password/", login_views.ChangePassword.as_view(), name="password-change"),
    path("me/two-step/", login_views.SetUpTotp.as_view(), name="totp-setup"),
    path("me/two-step/remove/", login_views.RemoveTotp.as_view(), name="totp-remove"),
    path("security/", user_views.EditPolicy.as_view(), name="security-policy"),
    path("users/", user_views.UserList.as_view(), name="user-list"),
    path("users/new/", user_views.AddUser.as_view(), name="user-add"),
    path("users/<int:pk>/", user_views.UserDetail.as_view(), name="user-detail"),
    path("users/<int:pk>/edit/", user_views.EditUser.as_view(), name="user-edit"),
    path("users/<int:pk>/password/", user_views.ResetPassword.as_view(), name="user-password"),
    path("users/<int:pk>/two-step/", user_views.ResetTotp.as_view(), name="user-totp"),
    path("users/<int:pk>/unlock/", user_views.Unlock.as_view(), name="user-unlock"),
]
