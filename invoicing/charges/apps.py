from django.apps import AppConfig


class ChargesConfig(AppConfig):
    name = "invoicing.charges"

    def ready(self) -> None:
        from customers.models import Complaint
        from invoicing.charges import interruptions, letters
        from invoicing.documents import hooks

        hooks.letter_pdfs["complaint"] = lambda pk: letters.complaint_pdf(Complaint.objects.get(pk=pk))
        hooks.after_rating.append(interruptions.lower_capacity_charges)
        hooks.after_issue.append(interruptions.follow_reversed_penalties)
