"""A feed with new blocks."""

import csv
import io
from collections.abc import Mapping

from optim.errors import InputError
from optim.io.gtfs.feed import Feed, FeedTable
from optim.io.output_tables import as_zip


def with_blocks(feed: Feed, blocks: Mapping[str, str]) -> tuple[bytes, set[str]]:
    """A zip in which these trips have these block_ids, and those that it has. All else stays as it is."""
    if (member := feed.member("trips.txt")) is None:
        raise InputError(f"{feed.source}: has no trips.txt, which a GTFS feed needs. Give the whole feed.")
    table = FeedTable(feed.read(member), f"{feed.source}: trips.txt", "trip_id")
    if "trip_id" not in table.header:
        raise InputError(f"{feed.source}: trips.txt has no column trip_id. Add it to the header.")
    columns = list(table.header)
    header = table.top[-1].rstrip("\r\n")
    ending = table.top[-1].removeprefix(header) or "\n"
    adds_column = "block_id" not in columns
    if adds_column:
        columns.append("block_id")
        header += f"{table.separator}block_id"
    trip_at = columns.index("trip_id")
    block_at = columns.index("block_id")

    out = io.StringIO()
    out.writelines([*table.top[:-1], header, ending])
    writer = csv.writer(out, delimiter=table.separator, lineterminator=ending)
    found = set()
    for _, row, lines in table.rows():
        row += [""] * (len(columns) - len(row))
        if (trip := row[trip_at].strip()) in blocks:
            row[block_at] = blocks[trip]
            found.add(trip)
        if trip in blocks or (adds_column and trip):
            writer.writerow(row)
        else:
            out.writelines(lines)
    trips = out.getvalue().encode(table.encoding, errors="replace")
    return as_zip({name: trips if name == member else feed.read(name) for name in feed.members}), found
