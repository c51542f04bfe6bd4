"""One life for all background work: queueing it, running it, and picking it up after a worker has died."""
