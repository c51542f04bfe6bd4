"""The pages on which citizens name their trips, answer questions and see the plan."""
