from gasbilling.common.importing.routes import upload_urls
from tariffs.calorific_import import CalorificImporter

urlpatterns = upload_urls(CalorificImporter)
