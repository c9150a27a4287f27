from invoicing.payments.models.bank import Allocation, BankStatement, Transfer, WaitingTable
from invoicing.payments.models.debts import Claim, InterestRate, NoticeReceipt

__all__ = ["Allocation", "BankStatement", "Claim", "InterestRate", "NoticeReceipt", "Transfer", "WaitingTable"]
