"""Reading tables as vendors and spreadsheets write them. What a file leaves in doubt is an error, never a guess."""
