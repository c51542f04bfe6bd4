"""What is kept about a person: handing it to them, and erasing it."""
