"""GTFS timetables: one day's bus trips from a feed, and the feed again with new blocks.

The GTFS libraries build on pandas and assume a valid feed. This reads only the day that is asked for, a row at a
time, and names the row of any fault.
"""
