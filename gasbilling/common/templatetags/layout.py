"""Tags for the parts that pages share."""

from typing import Any

from django import forms, template
from django.template import Context
from django.template.base import render_value_in_context
from django.utils.html import format_html, format_html_join
from django.utils.safestring import mark_safe
from django_tables2 import Table

from gasbilling.common.ui import registry, roles, submissions
from gasbilling.common.ui.history import revisions
from gasbilling.common.ui.links import Link, link

register = template.Library()
_ESCAPING = Context(autoescape=True)


@register.simple_tag(takes_context=True)
def main_menu(context: Context) -> dict[str, Any]:
    """The user's menu, and the item whose address is the longest start of this page's."""
    request = context["request"]
    sections = registry.menu_for(request.user)
    items = [item for section in sections for item in section.links]
    for path in [request.path, *(crumb.url for crumb in context.get("breadcrumbs") or ())]:
        above = [item for item in items if path == item.url or (item.url != "/" and path.startswith(item.url))]
        if above:
            return {"sections": sections, "current": max(above, key=lambda item: len(item.url))}
    return {"sections": sections, "current": None}


@register.simple_tag(takes_context=True)
def button(context: Context, label: str, url_name: str, *args: Any, style: str = "secondary", **options: Any) -> str:
    """A link that looks like a button, or nothing if the user may not follow it. Takes `small=True`."""
    url = link(label, url_name, *args).url
    if not roles.may_open(context["request"].user, url):
        return ""
    return format_html('<a class="{}" href="{}">{}</a>', _button_class(style, **options), url, label)


@register.inclusion_tag("common/post_button.html", takes_context=True)
def post_button(
    context: Context, label: str, url_name: str, *args: Any, style: str = "secondary", **options: Any
) -> dict[str, Any]:
    """A button that posts at once, with no question asked."""
    url = link(label, url_name, *args).url
    allowed = roles.may_open(context["request"].user, url, "POST")
    return {"allowed": allowed, "url": url, "label": label, "css": _button_class(style, **options)}


def _button_class(style: str, *, small: bool = False) -> str:
    return f"btn btn-{style}{' btn-sm' if small else ''}"


@register.filter
def may_open(user: Any, url: str) -> bool:
    return roles.may_open(user, url)


@register.filter
def has_role(user: Any, name: str) -> bool:
    return roles.role_of(user) >= roles.Role[name.upper()]


@register.filter
def role_name(user: Any) -> str:
    return str(roles.role_of(user).label)


@register.simple_tag
def submission_token() -> str:
    return format_html('<input type="hidden" name="{}" value="{}">', submissions.TOKEN_FIELD, submissions.new_token())


@register.simple_tag(takes_context=True)
def slot(context: Context, name: str, record: Any = None) -> str:
    fragments = registry.fragments_for(name, context["request"].user, record)
    placeholder = '<div class="loading" hx-get="{}" hx-trigger="load" hx-swap="outerHTML" aria-busy="true"></div>'
    return format_html_join("", placeholder, ((fragment.url,) for fragment in fragments))


@register.simple_tag(takes_context=True)
def slot_links(context: Context, name: str, record: Any = None) -> list[Link]:
    return registry.actions_for(name, context["request"].user, record)


@register.inclusion_tag("common/slot_actions.html", takes_context=True)
def slot_actions(context: Context, name: str, record: Any = None) -> dict[str, Any]:
    return {"links": slot_links(context, name, record)}


@register.inclusion_tag("common/history.html")
def history(record: Any) -> dict[str, Any]:
    return {"revisions": revisions(record)}


@register.simple_tag
def badge(label: str, tone: str = "neutral") -> str:
    return format_html('<span class="badge tone-{}">{}</span>', tone, label)


@register.inclusion_tag("common/fields.html")
def form_fields(form: forms.BaseForm) -> dict[str, Any]:
    """The fields in a grid, under the legends of the form's `fieldsets`. Its `rare` ones are folded while unused."""
    unplaced = {field.name: field for field in form.visible_fields()}
    rare = [unplaced.pop(name) for name in getattr(form, "rare", ()) if name in unplaced]
    in_use = any(field.errors or (field.value() and field.value() != field.field.initial) for field in rare)
    groups = [
        (legend, [unplaced.pop(name) for name in names if name in unplaced])
        for legend, names in getattr(form, "fieldsets", ())
    ]
    groups.append(("", list(unplaced.values())))
    return {"form": form, "groups": [group for group in groups if group[1]], "rare": rare, "in_use": in_use}


@register.simple_tag
def table_rows(table: Table) -> str:
    """A loop in the template would work out each column's attributes again for every cell."""
    starts = {column.name: format_html("<td {}>", column.attrs["td"].as_html()) for column in table.columns}
    rows = []
    for row in table.paginated_rows:
        cells = (f"{starts[name]}{render_value_in_context(row.get_cell(name), _ESCAPING)}</td>" for name in starts)
        rows.append(f"<tr {row.attrs.as_html()}>{''.join(cells)}</tr>")
    return mark_safe("\n".join(rows))
