from django.urls import path

from gasbilling.common.importing.urls import upload_urls
from invoicing.audit.operator_import import OperatorImporter
from invoicing.audit.views import findings, operator

urlpatterns = [
    path("audit/", findings.FindingList.as_view(), name="audit-list"),
    path("audit/now/", findings.AuditNow.as_view(), name="audit-now"),
    path("audit/tile/", findings.AuditTile.as_view(), name="audit-tile"),
    path("audit/contract/<int:pk>/", findings.ContractFindings.as_view(), name="contract-findings"),
    path("audit/operator/", operator.PointList.as_view(), name="operator-point-list"),
    path("audit/operator/<int:pk>/", operator.PointPage.as_view(), name="operator-point"),
    *upload_urls(OperatorImporter),
    path("audit/<int:pk>/", findings.FindingPage.as_view(), name="audit-finding"),
    path("audit/<int:pk>/waive/", findings.WaiveFinding.as_view(), name="audit-waive"),
    path("audit/<int:pk>/reopen/", findings.ReopenFinding.as_view(), name="audit-reopen"),
]
