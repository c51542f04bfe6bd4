"""What a citizen does in a study: trips, questions, answers and comments."""
