"""What is added to schema `history`, and read back from it: a module for each subject."""
