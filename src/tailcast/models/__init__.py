"""The mathematics: arrays in, frozen results out. No Prefect, SQL, files or configuration."""
