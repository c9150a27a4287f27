from typing import Any

from django.urls import URLPattern, path

from invoicing.charges.views import bonuses, complaints, fees, interruptions, panels, penalties, prepaid, suspensions
from invoicing.ui.contracts import Choose


def _asking_first(route: str, view: Any, name: str, asking: str, *, by_point: bool = False) -> list[URLPattern]:
    """A form about one contract or point, and the page that asks which."""
    return [
        path(route, Choose.as_view(title=view.title, target=name, by_point=by_point), name=asking),
        path(f"{route}<int:pk>/", view.as_view(), name=name),
    ]


_PAGES: list[tuple[str, Any, str]] = [
    ("top-ups/", prepaid.TopUpList, "top-up-list"),
    ("top-ups/<int:pk>/undo/", prepaid.UndoTopUp, "top-up-undo"),
    ("fees/", fees.FeeList, "fee-list"),
    ("fees/new/point/<int:pk>/", fees.NewPointFee, "point-fee-new"),
    ("fees/no-contract/", penalties.ChargeWithoutContract, "no-contract-new"),
    ("fees/<int:pk>/undo/", fees.UndoFee, "fee-undo"),
    ("fees/contract/<int:pk>/", panels.ContractCases, "contract-cases"),
    ("fees/point/<int:pk>/", panels.SupplyCases, "supply-cases"),
    ("interruptions/", interruptions.InterruptionList, "interruption-list"),
    ("interruptions/<int:pk>/", interruptions.InterruptionPage, "interruption-detail"),
    ("interruptions/<int:pk>/edit/", interruptions.EditInterruption, "interruption-edit"),
    ("interruptions/<int:pk>/delete/", interruptions.DeleteInterruption, "interruption-delete"),
    ("suspensions/", suspensions.SuspensionList, "suspension-list"),
    ("suspensions/tile/", suspensions.ToResumeTile, "suspension-tile"),
    ("suspensions/<int:pk>/", suspensions.SuspensionPage, "suspension-detail"),
    ("suspensions/<int:pk>/pdf/", suspensions.SuspensionPdf, "suspension-pdf"),
    ("suspensions/<int:pk>/resume/", suspensions.Resume, "supply-resume"),
    ("suspensions/<int:pk>/undo/", suspensions.UndoSuspension, "suspension-undo"),
    ("complaints/", complaints.ComplaintList, "complaint-list"),
    ("complaints/tile/", panels.ComplaintsTile, "complaint-tile"),
    ("complaints/deadlines/", panels.Deadlines, "complaint-deadlines"),
    ("complaints/<int:pk>/", complaints.ComplaintPage, "complaint-detail"),
    ("complaints/<int:pk>/pdf/", complaints.ComplaintPdf, "complaint-pdf"),
    ("complaints/<int:pk>/edit/", complaints.EditComplaint, "complaint-edit"),
    ("complaints/<int:pk>/answer/", complaints.AnswerComplaint, "complaint-answer"),
    ("complaints/<int:pk>/bonifikata/", complaints.ClaimLateAnswer, "complaint-bonus"),
    ("complaints/<int:pk>/reopen/", complaints.ReopenComplaint, "complaint-reopen"),
    ("complaints/<int:pk>/delete/", complaints.DeleteComplaint, "complaint-delete"),
    ("bonifikaty/", bonuses.BonusList, "bonus-list"),
    ("bonifikaty/tile/", panels.BonusesTile, "bonus-tile"),
    ("bonifikaty/<int:pk>/", bonuses.BonusPage, "bonus-detail"),
    ("bonifikaty/<int:pk>/grant/", bonuses.GrantBonus, "bonus-grant"),
    ("bonifikaty/<int:pk>/refuse/", bonuses.RefuseBonus, "bonus-refuse"),
    ("bonifikaty/<int:pk>/refusal/", bonuses.RefusalPdf, "bonus-refusal-pdf"),
    ("bonifikaty/<int:pk>/cancel/", bonuses.CancelBonus, "bonus-cancel"),
]

urlpatterns = [
    *(path(route, view.as_view(), name=name) for route, view, name in _PAGES),
    *_asking_first("fees/new/", fees.NewFee, "fee-new", "fee-choose"),
    *_asking_first("complaints/new/", complaints.NewComplaint, "complaint-new", "complaint-choose"),
    *_asking_first("bonifikaty/new/", bonuses.NewBonus, "bonus-new", "bonus-choose"),
    *_asking_first("top-ups/new/", prepaid.NewTopUp, "top-up-new", "top-up-choose", by_point=True),
    *_asking_first("suspensions/new/", suspensions.Suspend, "supply-suspend", "suspension-choose", by_point=True),
    *_asking_first(
        "interruptions/new/", interruptions.NewInterruption, "interruption-new", "interruption-choose", by_point=True
    ),
    *_asking_first(
        "fees/restriction/", penalties.ChargeRestriction, "restriction-new", "restriction-choose", by_point=True
    ),
    *_asking_first(
        "fees/illegal-use/", penalties.ChargeIllegalUse, "illegal-use-new", "illegal-use-choose", by_point=True
    ),
]
