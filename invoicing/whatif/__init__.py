"""What a draft tariff would have done to the last twelve months of bills. Nothing here writes."""
