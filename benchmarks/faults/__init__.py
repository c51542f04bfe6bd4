"""What happens when a part of a running installation fails."""
