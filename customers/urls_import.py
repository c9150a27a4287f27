from customers.importing.importer import CustomerImporter
from gasbilling.common.importing.routes import upload_urls

urlpatterns = upload_urls(CustomerImporter)
