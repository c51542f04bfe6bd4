"""The admin panel, where planners run studies and analysts read them."""
