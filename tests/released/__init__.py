"""The two promises: programs written against a release keep working, and what it stored still opens."""
