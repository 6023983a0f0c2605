"""PostgreSQL: the embedded server, the migrations, the reporting views and the queries."""
