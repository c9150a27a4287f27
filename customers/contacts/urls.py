from django.urls import path

from customers.contacts.views import remarks

urlpatterns = [
    path("customers/<int:pk>/remark/", remarks.AddRemark.as_view(), name="remark-add"),
    path("customers/<int:pk>/merge/", remarks.Merge.as_view(), name="customer-merge"),
    path("customers/remarks/<int:pk>/done/", remarks.FinishFollowUp.as_view(), name="remark-done"),
    path("customers/remarks/<int:pk>/delete/", remarks.DeleteRemark.as_view(), name="remark-delete"),
    path("customers/remarks/<int:pk>/file/", remarks.Attachment.as_view(), name="remark-file"),
    path("customers/follow-ups/", remarks.FollowUps.as_view(), name="follow-up-list"),
    path("customers/follow-ups/tile/", remarks.FollowUpTile.as_view(), name="follow-up-tile"),
]
