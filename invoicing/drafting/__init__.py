"""From stored facts to drafts: gather, rate, or say why a contract is held. Nothing here writes."""
