"""Backups that open on either database, and in later releases.

A backup is gzipped JSON lines: a header that names the migrations of its schema; then for each table an object and its
rows as lists; then a closing object. A restore builds that schema, fills it, and migrates it forward.
"""
