"""What every mixed-integer model of siting shares."""
