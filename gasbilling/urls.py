"""Every app's `urls.py` and `urls_*.py`, mounted at the root."""

from django.urls import include, path

from gasbilling.common.ui.discovery import app_modules

urlpatterns = [path("", include(module)) for module in app_modules("urls")]
