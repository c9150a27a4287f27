"""Screens over auth's User, which exercise the UI base without any of the domain."""

from decimal import Decimal

import django_filters
import django_tables2 as tables
from django.contrib.auth.models import Group, User
from django.urls import include, path

from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.pickers import PickerField, PickerView


class People(tables.Table):
    username = tables.Column(linkify=("sample-edit", [tables.A("pk")]))
    last_name = tables.Column()
    date_joined = columns.DateColumn()
    is_active = columns.BadgeColumn(tones={True: "success"})
    debt = columns.MoneyColumn(empty_values=(), orderable=False)

    def render_debt(self):
        return "1 234,50"

    def value_debt(self):
        return Decimal("-1234.50")


class PeopleFilter(filters.FilterSet):
    q = django_filters.CharFilter("username", "contains", label="Login")
    since = filters.DateFilter("date_joined", "date__gte", label="Od")
    group = filters.PickerFilter("groups", queryset=Group.objects.all(), url_name="sample-pick", label="Grupa")


class PeopleList(ListPage):
    title = "Osoby"
    model = User
    table_class = People
    filterset_class = PeopleFilter
    per_page = 3


class PersonForm(fields.ModelForm):
    fieldsets = [("Osoba", ["first_name", "last_name"])]
    group = PickerField(Group.objects.all(), "sample-pick", required=False, label="Grupa")
    since = fields.DateField(required=False)
    debt = fields.MoneyField(required=False)

    class Meta:
        model = User
        fields = ["first_name", "last_name"]


class EditPerson(FormPage):
    model = User
    form_class = PersonForm
    success_url = "sample-list"

    def perform(self, form):
        person = form.save()
        if form.cleaned_data["group"]:
            person.groups.add(form.cleaned_data["group"])
        if person.last_name == "refused":
            raise Refusal("Not this name", field="last_name")
        if person.last_name == "doubtful" and not self.confirmed:
            raise NeedsConfirmation("An odd name")


class AddGroup(ActionPage):
    success_url = "sample-list"

    def perform(self, form):
        Group.objects.create(name=f"sample {Group.objects.count()}")


class PickGroup(PickerView):
    def search(self, text):
        return Group.objects.filter(name__contains=text)


urlpatterns = [
    path("sample/", PeopleList.as_view(), name="sample-list"),
    path("sample/<int:pk>/", EditPerson.as_view(), name="sample-edit"),
    path("sample/add/", AddGroup.as_view(), name="sample-add"),
    path("sample/pick/", PickGroup.as_view(), name="sample-pick"),
    path("sample/undeclared/", Page.as_view(template_name="base.html")),
    path("", include("gasbilling.urls")),
]
