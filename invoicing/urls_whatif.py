from django.urls import path

from invoicing.whatif import views

urlpatterns = [
    path("tariffs/<int:pk>/effect/", views.EffectPage.as_view(), name="tariff-effect"),
    path("tariffs/<int:pk>/effect/step/", views.EffectStep.as_view(), name="tariff-effect-step"),
]
