"""What a round found, as plain data for the dashboard and the reports. Small groups are hidden here."""
