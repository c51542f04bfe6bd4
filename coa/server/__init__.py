"""The web server and its supervision, with what every process needs: the database and the logs."""
