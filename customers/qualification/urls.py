from django.urls import path

from customers.qualification import views

app_name = "qualification"
urlpatterns = [
    path("qualification/", views.ProposalList.as_view(), name="list"),
    path("qualification/start/", views.Start.as_view(), name="start"),
    path("qualification/progress/", views.Progress.as_view(), name="progress"),
    path("qualification/accept/", views.Accept.as_view(), name="accept"),
    path("qualification/dismiss/", views.Dismiss.as_view(), name="dismiss"),
    path("qualification/tile/", views.ProposalsTile.as_view(), name="tile"),
]
