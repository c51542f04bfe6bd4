"""Every page: for citizens, for accounts, for the panel, and the API."""
