"""What a book is worth when prices move."""
