"""PDF documents: the shared renderer, the invoice, the note, and batches for the printer."""
