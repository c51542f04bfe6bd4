"""Large neighbourhood search for siting."""
