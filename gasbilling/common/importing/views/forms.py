from collections import defaultdict
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from gasbilling.common.importing.base import Importer
from gasbilling.common.tabular import header_key, limits
from gasbilling.common.tabular.columns import unit_doubt


class OptionsForm(forms.Form):
    """Has a field for each of the importer's options."""

    def __init__(self, *args: Any, importer: type[Importer], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.importer = importer
        for option in importer.options:
            looks = {"label": option.label, "help_text": option.help, "required": False}
            field = (
                forms.ChoiceField(choices=option.choices, **looks) if option.choices else forms.BooleanField(**looks)
            )
            self.fields[option.name] = field

    @property
    def chosen(self) -> dict[str, Any]:
        return {option.name: self.cleaned_data[option.name] for option in self.importer.options}


class UploadForm(OptionsForm):
    file = forms.FileField(label=_("File"), widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx,.xls,.ods"}))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        about = gettext(
            "CSV, TSV, XLSX, XLS or ODS, up to %(limit)s MB. You will see a preview before anything is saved."
        )
        self.fields["file"].help_text = about % {"limit": limits.FILE_BYTES // limits.MEGABYTE}


class MappingForm(OptionsForm):
    remember = forms.BooleanField(label=_("Remember these columns for the next file"), required=False, initial=True)

    def __init__(self, *args: Any, layout: list[dict[str, Any]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.layout = [found for found in layout if header_key(found["header"])]
        choices = [("", gettext("– leave out –"))]
        choices += [(c.name, f"{capfirst(c.label)}{' *' if c.required else ''}") for c in self.importer.columns]
        for index, found in enumerate(self.layout):
            widget = forms.Select({"class": "form-select"})
            self.fields[f"column_{index}"] = forms.ChoiceField(
                label=found["header"], choices=choices, initial=found["column"], required=False, widget=widget
            )

    def column_rows(self) -> list[tuple[forms.BoundField, list[str]]]:
        return [(self[f"column_{index}"], found["sample"]) for index, found in enumerate(self.layout)]

    def other_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*(option.name for option in self.importer.options), "remember")]

    @property
    def mapping(self) -> dict[str, str]:
        return {found["header"]: self.cleaned_data.get(f"column_{i}", "") for i, found in enumerate(self.layout)}

    def clean(self) -> None:
        keys = [header_key(found["header"]) for found in self.layout]
        headers = defaultdict(list)
        for index, found in enumerate(self.layout):
            name = self.cleaned_data.get(f"column_{index}")
            headers[name].append(found["header"])
            if name and keys.count(keys[index]) > 1:
                self.add_error(None, gettext("The file has two columns “%(header)s”. Rename one of them.") % found)
        overridden = {column.overrides for column in self.importer.columns if headers[column.name]}
        for column in self.importer.columns:
            facts = {"column": capfirst(column.label), "headers": ", ".join(headers[column.name])}
            if len(headers[column.name]) > 1:
                self.add_error(None, gettext("“%(column)s” is chosen more than once: %(headers)s.") % facts)
            elif headers[column.name] and (doubt := unit_doubt(headers[column.name][0], column)):
                self.add_error(None, doubt)
            elif column.required and not headers[column.name] and column.name not in overridden:
                self.add_error(None, gettext("Choose which column holds “%(column)s”.") % facts)
