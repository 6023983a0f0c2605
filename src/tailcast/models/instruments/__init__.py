"""What a book is worth when the market moves: a module for each kind of instrument, and one pricer for them all."""
