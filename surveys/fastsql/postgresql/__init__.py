"""Django's PostgreSQL back end, with a cheaper health check and prepared statements in the query log."""
