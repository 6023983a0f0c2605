"""Reading a file's content into rows, and the rows that the made files hold."""

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.prices import read_prices


def read(content, name="ACME.csv", column="price", **options):
    quotes = read_prices(content.encode() if isinstance(content, str) else content, name, ReadingSettings(**options))
    return sorted(zip(quotes["date"].dt.strftime("%F"), quotes["asset"], quotes[column], strict=True))


ONE = [("2024-01-12", "ACME", 1234.5), ("2024-01-15", "ACME", 1240.25)]
TWO = [("2024-01-12", "AA", 10.5), ("2024-01-12", "BB", 20.5), ("2024-01-15", "AA", 11.5), ("2024-01-15", "BB", 21.5)]
