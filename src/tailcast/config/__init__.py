"""The settings file: its keys, and the messages for mistakes in them."""
