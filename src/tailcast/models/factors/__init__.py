"""Risk factors: the series that a book's value depends on, and how each of them moves."""
