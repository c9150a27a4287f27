from django.urls import path

from gasbilling.site.search.views import SearchPage

urlpatterns = [path("search/", SearchPage.as_view(), name="search")]
