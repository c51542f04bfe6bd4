"""What all planners share: records, plan fields, time limits and compiled loops."""
