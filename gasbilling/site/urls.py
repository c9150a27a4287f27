from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from gasbilling.common.ui.roles import Role, requires
from gasbilling.site.views import login, privacy, status, timeline, user_admin
from gasbilling.site.views.dashboard import Dashboard
from gasbilling.site.views.health import health
from gasbilling.site.views.search import SearchPage

public = requires(Role.PUBLIC, write_role=Role.PUBLIC)

urlpatterns = [
    path("customers/<int:pk>/timeline/", timeline.TimelinePage.as_view(), name="customer-timeline"),
    path("customers/<int:pk>/timeline/panel/", timeline.TimelinePanel.as_view(), name="customer-timeline-panel"),
    path("", Dashboard.as_view(), name="dashboard"),
    path("health/", health, name="health"),
    path("language/", public(set_language), name="set-language"),
    path("setup/", login.Setup.as_view(), name="setup"),
    path("login/", login.Login.as_view(), name="login"),
    path("login/code/", login.LoginCode.as_view(), name="login-code"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("me/password/", login.ChangePassword.as_view(), name="password-change"),
    path("me/two-step/", login.SetUpTotp.as_view(), name="totp-setup"),
    path("me/two-step/remove/", login.RemoveTotp.as_view(), name="totp-remove"),
    path("me/two-step/codes/", login.RecoveryCodes.as_view(), name="totp-codes"),
    path("status/", status.StatusPage.as_view(), name="status"),
    path("status/tile/", status.StatusTile.as_view(), name="status-tile"),
    path("status/test-message/", status.SendTestMessage.as_view(), name="test-message"),
    path("status/numbers/", status.AccountForNumbers.as_view(), name="numbers-account"),
    path("status/clock/", status.SettleClock.as_view(), name="clock-settle"),
    path("users/<int:pk>/sellers/", user_admin.LimitUser.as_view(), name="user-sellers"),
    path("security/", user_admin.EditPolicy.as_view(), name="security-policy"),
    path("users/", user_admin.UserList.as_view(), name="user-list"),
    path("users/new/", user_admin.AddUser.as_view(), name="user-add"),
    path("users/<int:pk>/", user_admin.UserDetail.as_view(), name="user-detail"),
    path("users/<int:pk>/edit/", user_admin.EditUser.as_view(), name="user-edit"),
    path("users/<int:pk>/password/", user_admin.ResetPassword.as_view(), name="user-password"),
    path("users/<int:pk>/two-step/", user_admin.ResetTotp.as_view(), name="user-totp"),
    path("users/<int:pk>/unlock/", user_admin.Unlock.as_view(), name="user-unlock"),
    path("customers/<int:pk>/export/", privacy.ExportData.as_view(), name="customer-export"),
    path("customers/<int:pk>/anonymise/", privacy.Anonymise.as_view(), name="customer-anonymise"),
    path("retention/", privacy.PastRetention.as_view(), name="past-retention"),
    path("search/", SearchPage.as_view(), name="search"),
]
