from invoicing.payments.models.bank import Allocation, BankStatement, Transfer, WaitingTable
from invoicing.payments.models.collection import Plan, Refund, RefundOrder, Stop
from invoicing.payments.models.debts import Claim, InterestOwed, InterestRate, NoticeReceipt

__all__ = [
    "Allocation",
    "BankStatement",
    "Claim",
    "InterestOwed",
    "InterestRate",
    "NoticeReceipt",
    "Plan",
    "Refund",
    "RefundOrder",
    "Stop",
    "Transfer",
    "WaitingTable",
]
