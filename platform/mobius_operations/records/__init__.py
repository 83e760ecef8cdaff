"""What was flown, kept for the authority and for invoices."""
