"""The price services: what each vendor's answers hold, and whose turn it is within its quota."""
