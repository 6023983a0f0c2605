"""Looking after the pipeline itself: sending alerts, what is due when, the disk and the logs. No Prefect is needed."""
