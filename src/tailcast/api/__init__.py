"""The pipeline's models on pandas frames, with no database and no Prefect. The figures are those of the flows."""
