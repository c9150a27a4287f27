from django.apps import AppConfig


class PrintingConfig(AppConfig):
    name = "invoicing.printing"

    def ready(self) -> None:
        from invoicing.documents import hooks
        from invoicing.models import Note
        from invoicing.printing import notes, tasks

        hooks.letter_pdfs["note"] = lambda pk: notes.note_pdf(Note.objects.get(pk=pk))
        hooks.after_issue.append(lambda issued: tasks.render_after_commit([invoice.pk for _draft, invoice in issued]))
        hooks.after_registration.append(tasks.render_after_commit)
