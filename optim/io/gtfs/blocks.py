"""A feed with new blocks."""

import csv
import io
from collections.abc import Mapping

from optim.errors import InputError
from optim.io.gtfs.feed import Feed, TextFile
from optim.io.workbooks import as_zip


def with_blocks(feed: Feed, blocks: Mapping[str, str]) -> tuple[bytes, set[str]]:
    """A zip in which these trips have these block_ids, and those that it has. All else stays as it is."""
    if (member := feed.member("trips.txt")) is None:
        raise InputError(f"{feed.source}: has no trips.txt, which a GTFS feed needs. Give the whole feed.")
    sheet, out, found = TextFile(feed.read(member), f"{feed.source}: trips.txt", "trip_id"), io.StringIO(), set()
    if "trip_id" not in sheet.header:
        raise InputError(f"{feed.source}: trips.txt has no column trip_id. Add it to the header.")
    header, is_new = sheet.top[-1].rstrip("\r\n"), "block_id" not in sheet.header
    ending, columns = sheet.top[-1][len(header) :] or "\n", sheet.header + ["block_id"] * is_new
    out.write("".join(sheet.top[:-1]) + header + f"{sheet.separator}block_id" * is_new + ending)
    writer = csv.writer(out, delimiter=sheet.separator, lineterminator=ending)
    trip_at, block_at = columns.index("trip_id"), columns.index("block_id")
    for _, row, lines in sheet.rows():
        row += [""] * (len(columns) - len(row))
        if (trip := row[trip_at].strip()) in blocks:
            row[block_at] = blocks[trip]
            found.add(trip)
        if trip in blocks or (is_new and trip):
            writer.writerow(row)
        else:
            out.writelines(lines)
    trips = out.getvalue().encode(sheet.encoding, errors="replace")
    return as_zip({name: trips if name == member else feed.read(name) for name in feed.members}), found
