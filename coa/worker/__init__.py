"""`coa worker`: the pool of task processes, the scheduler of chores, and the sending of mail."""
