from django.urls import path

from customers.qualification.views import proposals

app_name = "qualification"
urlpatterns = [
    path("qualification/", proposals.ProposalList.as_view(), name="list"),
    path("qualification/start/", proposals.Start.as_view(), name="start"),
    path("qualification/progress/", proposals.Progress.as_view(), name="progress"),
    path("qualification/accept/", proposals.Accept.as_view(), name="accept"),
    path("qualification/dismiss/", proposals.Dismiss.as_view(), name="dismiss"),
    path("qualification/tile/", proposals.ProposalsTile.as_view(), name="tile"),
]
